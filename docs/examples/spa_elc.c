/* SPA and SPA-ELC in C99, written from docs/specification.md, and able to answer its questions.
 *
 *     cc -O2 -o spa_elc spa_elc.c -lm && spa-elc check -- ./spa_elc
 *
 * The sizes are fixed, and large enough for the vectors.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { M = 64, N = 128, MOST = M * N };
static const double SATURATION = 30;

static int m, n, H[M][N], systematic[M];
static double mu[M][N], L[N], x[N]; /* mu[u][v] goes from bit v to check u */

/* ---- The algorithm ---- */

static void check_rule(int degree, const double *in, double *out) {
    for (int i = 0; i < degree; i++) {
        double product = 1;
        for (int j = 0; j < degree; j++)
            if (j != i) product *= tanh(in[j] / 2);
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

static double number(const char *name) { return find(name) ? atof(find(name)) : 0; }

static int is(const char *kind) {
    return !strncmp(find("kind") + 1, kind, strlen(kind)) && find("kind")[strlen(kind) + 1] == '"';
}

static void read_state(void) {
    static double values[MOST];
    const char *at = find("H");
    for (n = 1; at && *at != ']'; at++) n += *at == ',';
    m = numbers("H", values) / n;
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

static void print_graph(void) {
    PRINT("H", m * n, 1, H[i / n][i % n]);
    PRINT("systematic", m, 1, systematic[i]);
}

static int iterations, steps;

static void step(int line) {
    printf("%s{\"iteration\":%d,\"line\":%d", steps++ ? "}," : "", iterations, line);
}

/* ---- Algorithm 2. With p = 0 and I3 = 1 it is plain SPA. ---- */

static void decode(int p, int I1, int I2, int I3, double alpha0) {
    static double edges[MOST];
    const double *edge = edges;
    int converged = 0, messages = 0;
    numbers("edges", edges);
    iterations = steps = 0;
    printf(",\"steps\":[");
    for (int restart = 0; restart < I3; restart++) {
        double alpha = schedule(alpha0, restart, I3);                    /* 3, 16 */
        numbers("llr", L);                                               /* 5 */
        for (int u = 0; u < m; u++) memcpy(mu[u], L, sizeof L);          /* 6 */
        step(6), print_mu();
        for (int pass = 0; pass < I2; pass++) {
            for (int j = 0; j < I1; j++, iterations++) {                 /* 8 */
                flood();
                for (int i = 0; i < m * n; i++) messages += H[i / n][i % n];
            }
            step(8), print_mu();
            PRINT("x", n, 1, x[i]);
            converged = is_codeword();                                   /* 9 */
            if (converged || iterations == I1 * I2 * I3) goto stop;
            for (int j = 0; j < p; j++, edge += 2) {
                elc((int)edge[0], (int)edge[1], alpha);                  /* 11, 12, 13 */
                step(12), print_graph();
                step(13), print_mu();
            }
        }
    }
stop:
    printf("}],\"converged\":%d,\"iterations\":%d,\"messages\":%d", converged, iterations, messages);
    PRINT("app", n, 1, x[i]);
    PRINT("bits", n, 1, x[i] < 0);
}

int main(void) {
    while (fgets(question, sizeof question, stdin)) {
        double in[N], out[N];
        int I3 = (int)number("I3");
        read_state();
        printf("{\"id\":\"%.*s\"", (int)strcspn(find("id") + 1, "\""), find("id") + 1);
        if (is("elc") || is("line-13")) {
            numbers("edge", in);
            elc((int)in[0], (int)in[1], number("alpha"));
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
            PRINT("alphas", I3, 1, schedule(number("alpha0"), i, I3));
        } else if (is("spa")) {
            decode(0, 1, (int)number("iterations"), 1, 1);
        } else if (is("spa-elc")) {
            decode((int)number("p"), (int)number("I1"), (int)number("I2"), I3, number("alpha0"));
        } else {
            printf(",\"skip\":true");
        }
        puts("}");
        fflush(stdout);
    }
    return 0;
}
