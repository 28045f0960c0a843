"""The slow scalar version, written from the paper's prose. It shares no code with the package.

A graph is a list of sets, one for each check; messages are a dict keyed by (check, bit). It
answers the questions of docs/specification.md. Each decision that an implementer must make is
one small method, so that variants.py can override it.
"""

import math
from itertools import combinations


def sets_of(H):
    return [{v for v, one in enumerate(row) if one} for row in H]


def matrix_of(graph, n):
    return [[int(v in bits) for v in range(n)] for bits in graph]


def edges_of(graph):
    return [(u, v) for u, bits in enumerate(graph) for v in sorted(bits)]


def others(values, i):
    return values[:i] + values[i + 1 :]


class Oracle:
    real = float
    limit = 36.04365338911715  # -log(2^-52)

    # Section I
    def four_cycles(self, graph):
        return sum(len(list(combinations(a & b, 2))) for a, b in combinations(graph, 2))

    def sigma(self, ebn0_db, rate):
        return math.sqrt(1 / (2 * rate * 10 ** (ebn0_db / 10)))

    def channel(self, y, sigma):
        return [2 / sigma**2 * value for value in y]

    # Section II
    def elc(self, graph, systematic, u, v):
        new = [bits ^ graph[u] if w != u and v in bits else bits for w, bits in enumerate(graph)]
        return new, [v if w == u else bit for w, bit in enumerate(systematic)]

    # Section III-A
    def clip(self, value):
        return self.real(max(-self.limit, min(self.limit, value)))

    def check_rule(self, incoming):
        t = [self.real(math.tanh(self.clip(mu) / 2)) for mu in incoming]
        products = [math.prod(others(t, i)) for i in range(len(t))]
        return [self.clip(2 * math.atanh(p) if abs(p) < 1 else p * math.inf) for p in products]

    def app(self, L, answers):
        return self.real(L) + sum(answers)

    def to_check(self, x, answer):
        return x - answer

    def flood(self, graph, L, mu):
        answers, at_bit = {}, [[] for _ in L]
        for u, bits in enumerate(map(sorted, graph)):
            for v, answer in zip(bits, self.check_rule([mu[u, v] for v in bits]), strict=True):
                answers[u, v] = answer
                at_bit[v].append(answer)
        x = [self.app(L[v], at_bit[v]) for v in range(len(L))]
        return x, {(u, v): self.to_check(x[v], answer) for (u, v), answer in answers.items()}

    def decide(self, x):
        return [int(value < 0) for value in x]

    def is_codeword(self, graph, c):
        return all(sum(c[v] for v in bits) % 2 == 0 for bits in graph)

    # Sections III-B and III-C
    def alpha(self, alpha0, i, I3):
        return alpha0 if i == 0 else alpha0 + (1 - alpha0) * i / (I3 - 1)

    def damp(self, x, L, alpha):
        return (x - L) * self.real(alpha) + L

    def line_10(self, x, L, alpha, channel):
        return [self.damp(x[v], L[v], alpha) for v in range(len(L))]

    def permute(self, pi, L, Theta):
        return [L[i] for i in pi], [Theta[i] for i in pi]

    def unpermute(self, Theta, x):
        return [x[Theta.index(i)] for i in range(len(x))]

    def restart(self, channel, L, Theta):
        return list(channel), list(range(len(channel)))

    def restart_graph(self, graph, systematic, q):
        return graph, systematic

    def send(self, graph, L, mu):
        return {(u, v): L[v] for u, v in edges_of(graph)}

    def line_13(self, graph, mu, x, L, alpha, former_systematic):
        return {
            (u, v): mu[u, v] if (u, v) in mu else self.damp(x[v], L[v], alpha)
            for u, v in edges_of(graph)
        }

    def cost(self, graph, q):
        return len(edges_of(graph))

    def stops_at_once(self, graph, channel):
        return False

    def last_output(self, Theta, x, q):
        return self.unpermute(Theta, x)

    # Extensions
    def added_weight(self, graph, systematic, u, v):
        return len(edges_of(Oracle.elc(self, graph, systematic, u, v)[0])) - len(edges_of(graph))

    def gain(self, graph, systematic, r, penalty, u, v):
        added = self.added_weight(graph, systematic, u, v)
        return r[systematic[u]] - r[v] - penalty * added

    def select(self, graph, systematic, x, L, q, candidates):
        r = [abs(a + q.get("beta", 1) * (b - a)) for a, b in zip(L, x, strict=True)]
        penalty = q.get("weight_penalty", 0)
        return max(candidates, key=lambda e: self.gain(graph, systematic, r, penalty, *e))

    def list_is_done(self, found, q):
        """Given the APPs of all the codewords found so far: the likeliest, and whether to stop."""
        L, words = q["llr"], [self.decide(x) for x in found]
        wrong = [[v for v in range(len(L)) if c[v] != (L[v] < 0)] for c in words]
        costs = [sum(abs(L[v]) for v in places) for places in wrong]
        best = costs.index(min(costs))
        rest = sorted(abs(L[v]) for v in range(len(L)) if v not in wrong[best])
        proved = costs[best] <= sum(rest[: max(0, q["distance"] - len(wrong[best]))])
        odds = math.exp(costs[best]) * math.prod(1 + math.exp(-abs(value)) for value in L)
        probable = odds / 2 ** len(q["H"]) < q["risk"]
        return found[best], proved or probable or words.count(words[best]) >= q["repeats"]

    # Whole runs
    def note(self, line, **values):
        if "mu" in values:
            values["mu"] = [values["mu"][edge] for edge in sorted(values["mu"])]
        self.steps.append({"iteration": self.iterations, "line": line, **values})

    def floods(self, count, graph, L, mu, q):
        for _ in range(count):
            x, mu = self.flood(graph, L, mu)
            self.iterations += 1
            self.messages += self.cost(graph, q)
        self.note(8, x=x, mu=mu)
        self.note(9, c=self.decide(x))
        return x, mu, self.is_codeword(graph, self.decide(x))

    def spa(self, q, graph, channel):
        self.note(5, L=channel)
        mu = self.send(graph, channel, None)
        self.note(6, mu=mu)
        for _ in range(q["iterations"]):
            x, mu, converged = self.floods(1, graph, channel, mu, q)
            if converged:
                break
        return x, converged

    def spa_pd(self, q, graph, channel):
        permutations, L, Theta = iter(q["permutations"]), None, None
        for i in range(q["I3"]):
            alpha = self.alpha(q["alpha0"], i, q["I3"])
            self.note(14 if i else 3, alpha=alpha)
            L, Theta = self.restart(channel, L, Theta)
            self.note(5, L=L, Theta=Theta)
            for _ in range(q["I2"]):
                mu = self.send(graph, L, None)
                self.note(7, mu=mu)
                x, _, converged = self.floods(q["I1"], graph, L, mu, q)
                if converged:
                    return self.unpermute(Theta, x), True
                if self.iterations == q["I1"] * q["I2"] * q["I3"]:
                    return self.last_output(Theta, x, q), False
                L = self.line_10(x, L, alpha, [channel[v] for v in Theta])
                self.note(10, L=L)
                pi = next(permutations)
                self.note(11, pi=pi)
                L, Theta = self.permute(pi, L, Theta)
                self.note(12, L=L, Theta=Theta)

    def spa_elc(self, q, graph, L):
        choices, systematic = iter(q.get("edges", q.get("candidates"))), q["systematic"]
        mu, found, best = None, [], None
        for i in range(q["I3"]):
            alpha = self.alpha(q["alpha0"], i, q["I3"])
            self.note(16 if i else 3, alpha=alpha)
            self.note(5, L=L)
            graph, systematic = self.restart_graph(graph, systematic, q)
            mu = self.send(graph, L, mu)
            self.note(6, mu=mu)
            for _ in range(q["I2"]):
                x, mu, converged = self.floods(q["I1"], graph, L, mu, q)
                if converged:
                    found.append(x)
                    best, done = self.list_is_done(found, q) if "repeats" in q else (x, True)
                    if done:
                        return best, True
                    x, mu = L, self.send(graph, L, None)
                if self.iterations == q["I1"] * q["I2"] * q["I3"]:
                    return best or x, bool(found)
                for _ in range(q["p"]):
                    drawn = [next(choices) for _ in range(q.get("K", 1))]
                    u, v = self.select(graph, systematic, x, L, q, drawn)
                    self.note(11, e=[u, v])
                    former = systematic[u]
                    graph, systematic = self.elc(graph, systematic, u, v)
                    self.note(12, H=matrix_of(graph, len(L)), systematic=systematic)
                    mu = self.line_13(graph, mu, x, L, alpha, former)
                    self.note(13, mu=mu)

    def run(self, q, graph):
        self.steps, self.iterations, self.messages = [], 0, 0
        channel = [self.real(value) for value in q["llr"]]
        listing = {"spa": self.spa, "spa-pd": self.spa_pd}.get(q["kind"], self.spa_elc)
        stops = self.stops_at_once(graph, channel)
        app, converged = (channel, True) if stops else listing(q, graph, channel)
        counts = {"iterations": self.iterations, "messages": self.messages, "steps": self.steps}
        return {"bits": self.decide(app), "app": app, "converged": converged, **counts}

    def __call__(self, q):
        graph, systematic = sets_of(q.get("H", [])), q.get("systematic")
        mu = dict(zip(edges_of(graph), map(self.real, q.get("mu", [])), strict=False))
        match q["kind"]:
            case "weight":
                return {"weight": len(edges_of(graph)), "four_cycles": self.four_cycles(graph)}
            case "elc":
                graph, systematic = self.elc(graph, systematic, *q["edge"])
                return {"H": matrix_of(graph, len(q["H"][0])), "systematic": systematic}
            case "channel":
                sigma = self.sigma(q["ebn0_db"], q["k"] / q["n"])
                return {"sigma": sigma, "L": self.channel(q["y"], sigma)}
            case "check-rule":
                return {"out": self.check_rule([self.real(value) for value in q["mu"]])}
            case "flood":
                x, mu = self.flood(graph, q["L"], mu)
                return {"x": x, "mu": [mu[edge] for edge in edges_of(graph)]}
            case "decision":
                return {"c": self.decide(q["x"])}
            case "schedule":
                return {"alphas": [self.alpha(q["alpha0"], i, q["I3"]) for i in range(q["I3"])]}
            case "line-13":
                after, _ = self.elc(graph, systematic, *q["edge"])
                mu = self.line_13(after, mu, q["x"], q["L"], q["alpha"], systematic[q["edge"][0]])
                return {"mu": [mu[edge] for edge in edges_of(after)]}
            case "permute":
                return dict(
                    zip(("L", "Theta"), self.permute(q["pi"], q["L"], q["Theta"]), strict=True)
                )
            case "select-edge":
                return {"e": self.select(graph, systematic, q["x"], q["L"], q, q["candidates"])}
            case "sparse-edges":
                room = q["max_weight"] - len(edges_of(graph))
                allowed = [
                    {
                        v
                        for v in bits - {systematic[u]}
                        if self.added_weight(graph, systematic, u, v) <= room
                    }
                    for u, bits in enumerate(graph)
                ]
                return {"allowed": matrix_of(allowed, len(q["H"][0]))}
        return self.run(q, graph)
