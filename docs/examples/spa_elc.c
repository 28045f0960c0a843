/* SPA and SPA-ELC in C99, written from docs/specification.md, and able to answer its questions.
 *
 *     cc -O2 -o spa_elc spa_elc.c -lm && spa-elc check -- ./spa_elc
 *     spa-elc simulate golay24 --ebn0 3 -- ./spa_elc
 *
 * The sizes are fixed, and large enough for the vectors.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { M = 64, N = 128, MOST = M * N, MOST_LLRS = 16384 };
static const double SATURATION = 30;

static int m, n, H[M][N], systematic[M];
static double mu[M][N], L[N], x[N]; /* mu[u][v] goes from bit v to check u */

/* ---- The algorithm ---- */

static void check_rule(int degree, const double *in, double *out) {
    double t[N];
    for (int i = 0; i < degree; i++) t[i] = tanh(in[i] / 2);
    for (int i = 0; i < degree; i++) {
        double product = 1;
        for (int j = 0; j < degree; j++)
            if (j != i) product *= t[j];
        out[i] = fmax(-SATURATION, fmin(SATURATION, 2 * atanh(product)));
    }
}

static void flood(void) {
    static double answer[M][N];
    memcpy(x, L, sizeof x);
    for (int u = 0; u < m; u++) {
        double in[N], out[N];
        int degree = 0;
        for (int v = 0; v < n; v++)
            if (H[u][v]) in[degree++] = mu[u][v];
        check_rule(degree, in, out);
        for (int v = n - 1; v >= 0; v--)
            if (H[u][v]) x[v] += answer[u][v] = out[--degree];
    }
    for (int u = 0; u < m; u++)
        for (int v = 0; v < n; v++)
            if (H[u][v]) mu[u][v] = x[v] - answer[u][v];
}

static int is_codeword(void) {
    for (int u = 0; u < m; u++) {
        int parity = 0;
        for (int v = 0; v < n; v++) parity ^= H[u][v] && x[v] < 0;
        if (parity) return 0;
    }
    return 1;
}

static int weight(void) {
    int ones = 0;
    for (int u = 0; u < m; u++)
        for (int v = 0; v < n; v++) ones += H[u][v];
    return ones;
}

/* Lines 12 and 13. */
static void elc(int u, int v, double alpha) {
    for (int w = 0; w < m; w++) {
        if (w == u || !H[w][v]) continue;
        for (int b = 0; b < n; b++) {
            H[w][b] ^= H[u][b];
            if (H[u][b] && H[w][b]) mu[w][b] = (x[b] - L[b]) * alpha + L[b];
        }
    }
    systematic[u] = v;
}

static double schedule(double alpha0, int i, int I3) {
    return i ? alpha0 + (1 - alpha0) * i / (I3 - 1) : alpha0;
}

/* ---- Reading a question: every value is a number or an array of numbers ---- */

static char question[1 << 20];

static const char *find(const char *name) {
    char key[32];
    sprintf(key, "\"%s\":", name);
    const char *at = strstr(question, key);
    return at ? at + strlen(key) : NULL;
}

/* Stores the value's numbers, row after row, and returns how many there are. */
static int numbers(const char *name, double *out) {
    int count = 0, depth = 0;
    for (const char *at = find(name); at;) {
        char *end;
        if (strchr("[],", *at)) depth += (*at == '[') - (*at == ']'), at++;
        else out[count++] = strtod(at, &end), at = end;
        if (!depth) break;
    }
    return count;
}

static double number(const char *name, double usual) {
    return find(name) ? atof(find(name)) : usual;
}

static int is(const char *kind) {
    return !strncmp(find("kind") + 1, kind, strlen(kind)) && find("kind")[strlen(kind) + 1] == '"';
}

static void read_state(void) {
    static double values[sizeof question / 2];
    const char *at = find("H");
    for (n = 1; at && *at != ']'; at++) n += *at == ',';
    m = numbers("H", values) / n;
    if (m > M || n > N) fputs("H is larger than this program's arrays\n", stderr), exit(1);
    for (int i = 0; i < m * n; i++) H[i / n][i % n] = (int)values[i];
    for (int u = numbers("systematic", values); u--;) systematic[u] = (int)values[u];
    numbers("mu", values);
    for (int i = 0, edge = 0; i < m * n; i++)
        if (H[i / n][i % n]) mu[i / n][i % n] = values[edge++];
    numbers("L", L);
    numbers("x", x);
}

/* ---- Writing an answer: each field begins with its comma ---- */

#define PRINT(name, count, wanted, value)                                   \
    do {                                                                    \
        printf(",\"%s\":[", name);                                          \
        for (int i = 0, printed = 0; i < (count); i++)                      \
            if (wanted) printf(printed++ ? ",%.9g" : "%.9g", 1.0 * (value)); \
        printf("]");                                                        \
    } while (0)

static void print_mu(void) { PRINT("mu", m * n, H[i / n][i % n], mu[i / n][i % n]); }

/* printf is slow, and a long run reports millions of bits. */
static void print_bit(int is_first, int bit) {
    if (!is_first) putchar(',');
    putchar('0' + bit);
}

static void print_graph(void) {
    printf(",\"H\":[");
    for (int i = 0; i < m * n; i++) print_bit(!i, H[i / n][i % n]);
    printf("]");
    PRINT("systematic", m, 1, systematic[i]);
}

static int iterations, messages, steps, shows_steps;

static void step(int line) {
    if (!shows_steps) return;
    printf("%s{\"iteration\":%d,\"line\":%d", steps++ ? "}," : "", iterations, line);
    if (line == 12) print_graph();
    else print_mu();
    if (line == 8) PRINT("x", n, 1, x[i]);
}

/* ---- Algorithm 2. With p = 0 and I3 = 1 it is plain SPA. ---- */

static int p, I1, I2, I3;
static double alpha0;

/* Uniform over the edges of G. */
static void draw_edge(int *u, int *v) {
    do *u = rand() % m, *v = rand() % n;
    while (!H[*u][*v] || *v == systematic[*u]);
}

/* Line 11 takes the listed edges, or draws them if there is no list. True at a codeword. */
static int decode(const double *llr, const double *edge) {
    int u, v;
    iterations = messages = 0;
    for (int restart = 0; restart < I3; restart++) {
        double alpha = schedule(alpha0, restart, I3);                    /* 3, 16 */
        memcpy(L, llr, n * sizeof *L);                                   /* 5 */
        for (u = 0; u < m; u++) memcpy(mu[u], L, n * sizeof *L);         /* 6 */
        step(6);
        for (int pass = 0; pass < I2; pass++) {
            for (int j = 0; j < I1; j++, iterations++) {                 /* 8 */
                flood();
                messages += weight();
            }
            step(8);
            if (is_codeword()) return 1;                                 /* 9 */
            if (iterations == I1 * I2 * I3) return 0;
            for (int j = 0; j < p && weight() > m; j++) {
                if (edge) u = (int)*edge++, v = (int)*edge++;            /* 11 */
                else draw_edge(&u, &v);
                elc(u, v, alpha);                                        /* 12, 13 */
                step(12), step(13);
            }
        }
    }
    memcpy(x, llr, n * sizeof *x); /* no iterations: the channel's own decision */
    return is_codeword();
}

/* One frame, with every step: for `spa-elc check`. */
static void answer_run(void) {
    static double llr[N], edges[MOST];
    numbers("llr", llr), numbers("edges", edges);
    steps = 0, shows_steps = 1;
    printf(",\"steps\":[");
    int converged = decode(llr, edges);
    printf("}],\"converged\":%d,\"iterations\":%d,\"messages\":%d", converged, iterations, messages);
    PRINT("app", n, 1, x[i]);
    PRINT("bits", n, 1, x[i] < 0);
}

/* ELC on a bit that only row u is to keep. A row that becomes 0 is dropped. */
static void to_standard_form(void) {
    for (int u = 0; u < m; u++) {
        int best = -1, least = M + 1;
        for (int v = 0; v < n; v++) {
            int checks = 0;
            for (int w = 0; w < m; w++) checks += H[w][v];
            if (H[u][v] && checks < least) best = v, least = checks;
        }
        if (best >= 0) elc(u, best, 0);
        else memmove(H[u--], H[--m], sizeof *H);
    }
}

/* Many frames, and only their bits: for `spa-elc simulate`. */
static void answer_frames(void) {
    static double llr[MOST_LLRS];
    static int first_H[M][N], first_systematic[M];
    int frames = numbers("llr", llr) / n;
    if (p) to_standard_form();
    memcpy(first_H, H, sizeof H), memcpy(first_systematic, systematic, sizeof systematic);
    srand((unsigned)number("seed", 0));
    shows_steps = 0;
    printf(",\"bits\":[");
    for (int frame = 0; frame < frames; frame++) {
        memcpy(H, first_H, m * sizeof *H), memcpy(systematic, first_systematic, sizeof systematic);
        decode(llr + frame * n, NULL);
        for (int v = 0; v < n; v++) print_bit(!frame && !v, x[v] < 0);
    }
    printf("]");
}

int main(void) {
    while (fgets(question, sizeof question, stdin)) {
        double in[N], out[N];
        int is_spa = find("iterations") != NULL;
        p = is_spa ? 0 : (int)number("p", 1);
        I1 = (int)number("I1", 1);
        I2 = (int)number(is_spa ? "iterations" : "I2", 30);
        I3 = is_spa ? 1 : (int)number("I3", 20);
        alpha0 = number("alpha0", 0.08);
        read_state();
        printf("{\"id\":\"%.*s\"", (int)strcspn(find("id") + 1, "\""), find("id") + 1);
        if (is("elc") || is("line-13")) {
            numbers("edge", in);
            elc((int)in[0], (int)in[1], number("alpha", 1));
            if (is("elc")) print_graph();
            else print_mu();
        } else if (is("check-rule")) {
            int degree = numbers("mu", in);
            check_rule(degree, in, out);
            PRINT("out", degree, 1, out[i]);
        } else if (is("flood")) {
            flood(), print_mu();
            PRINT("x", n, 1, x[i]);
        } else if (is("schedule")) {
            PRINT("alphas", I3, 1, schedule(alpha0, i, I3));
        } else if (is("spa") || is("spa-elc")) {
            answer_run();
        } else if (is("decode")) {
            answer_frames();
        } else {
            printf(",\"skip\":true");
        }
        puts("}");
        fflush(stdout);
    }
    return 0;
}
