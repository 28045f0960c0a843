"""Three small, right decoders as source text, and ordinary slips to plant in them.

A model wrote them without sight of the checker, and the ladder was not tuned on them.
"""

from typing import NamedTuple

COMMON = """\
import numpy as np

LIMIT = 1 - 1e-15


def check_messages(H, mu):
    r = np.zeros(H.shape)
    for u in range(H.shape[0]):
        bits = np.flatnonzero(H[u])
        t = np.tanh(mu[u, bits] / 2)
        others = np.tile(t, (len(bits), 1))
        np.fill_diagonal(others, 1.0)
        product = np.clip(others.prod(axis=1), -LIMIT, LIMIT)
        r[u, bits] = 2 * np.arctanh(product)
    return r


def flood(H, L, mu):
    r = check_messages(H, mu)
    x = L + r.sum(axis=0)
    mu = H * (x - r)
    return x, mu


def is_codeword(H, c):
    syndrome = H @ c % 2
    return not syndrome.any()

"""

SPA = """
def spa(H, llr, iterations):
    L = np.array(llr, dtype=float)
    mu = H * L
    for it in range(iterations):
        x, mu = flood(H, L, mu)
        c = (x < 0).astype(int)
        if is_codeword(H, c):
            break
    return c
"""

SPA_PD = """
def spa_pd(H, llr, I1, I2, I3, alpha0, permutations):
    n = H.shape[1]
    T = I1 * I2 * I3
    done = 0
    drawn = 0
    alpha = alpha0
    for i in range(I3):
        L = np.array(llr, dtype=float)
        theta = np.arange(n)
        for j in range(I2):
            mu = H * L
            for k in range(I1):
                x, mu = flood(H, L, mu)
            done += I1
            c = (x < 0).astype(int)
            bits = np.zeros(n, dtype=int)
            bits[theta] = c
            if is_codeword(H, c) or done == T:
                return bits
            L = (x - L) * alpha + L
            pi = permutations[drawn]
            drawn += 1
            L = L[pi]
            theta = theta[pi]
        if I3 > 1:
            alpha = alpha0 + (1 - alpha0) * (i + 1) / (I3 - 1)
    return bits
"""

SPA_ELC = """
def elc(H, u, v):
    H = H.copy()
    for w in np.flatnonzero(H[:, v]):
        if w != u:
            H[w] = (H[w] + H[u]) % 2
    return H


def spa_elc(H, systematic, llr, p, I1, I2, I3, alpha0, edges):
    systematic = np.array(systematic)
    T = I1 * I2 * I3
    done = 0
    drawn = 0
    alpha = alpha0
    for i in range(I3):
        L = np.array(llr, dtype=float)
        mu = H * L
        for j in range(I2):
            for k in range(I1):
                x, mu = flood(H, L, mu)
            done += I1
            c = (x < 0).astype(int)
            if is_codeword(H, c) or done == T:
                return c
            for step in range(p):
                u, v = edges[drawn]
                drawn += 1
                before = H
                H = elc(H, u, v)
                systematic[u] = v
                new = (H == 1) & (before == 0)
                damped = (x - L) * alpha + L
                mu = np.where(new, damped, mu * H)
        if I3 > 1:
            alpha = alpha0 + (1 - alpha0) * (i + 1) / (I3 - 1)
    return c
"""

RIGHT = {"spa": COMMON + SPA, "spa-pd": COMMON + SPA_PD, "spa-elc": COMMON + SPA_ELC}


class Slip(NamedTuple):
    """Replacing `old` by `new` in RIGHT[kind] makes a mistake at `lines` of the listing."""

    kind: str
    name: str
    lines: tuple[int, ...]
    old: str
    new: str


def _at(depth: int, *lines: str) -> str:
    """Whole lines of source text, `depth` levels in."""
    return "".join("    " * depth + line + "\n" for line in lines)


# fmt: off
SLIPS = [
    Slip("spa", "LLRs cast to integers", (5,),
         "np.array(llr, dtype=float)", "np.array(llr, dtype=H.dtype)"),
    Slip("spa", "channel LLRs clipped tightly", (5,),
         "np.array(llr, dtype=float)", "np.clip(llr, -4.0, 4.0)"),
    Slip("spa", "messages start at zero", (6,),
         "mu = H * L", "mu = np.zeros(H.shape)"),
    Slip("spa", "first messages stored in an integer array", (6,),
         "mu = H * L", "mu = np.zeros_like(H)\n    mu[:] = H * L"),
    Slip("spa", "one iteration too many", (7,),
         "range(iterations)", "range(iterations + 1)"),
    Slip("spa", "tanh without the half", (8,),
         "np.tanh(mu[u, bits] / 2)", "np.tanh(mu[u, bits])"),
    Slip("spa", "own factor divided out, NaN at a zero", (8,),
         "others.prod(axis=1)", "t.prod() / t"),
    Slip("spa", "product along the wrong axis", (8,),
         "others.prod(axis=1)", "others.prod(axis=0)"),
    Slip("spa", "product clipped at 0.99", (8,),
         "LIMIT = 1 - 1e-15", "LIMIT = 0.99"),
    Slip("spa", "APP accumulates in an alias of L", (8,),
         "x = L + r.sum(axis=0)", "x = L\n    x += r.sum(axis=0)"),
    Slip("spa", "bits send the whole APP", (8,),
         "mu = H * (x - r)", "mu = H * x"),
    Slip("spa", "last check skipped", (8,),
         "range(H.shape[0])", "range(H.shape[0] - 1)"),
    Slip("spa", "syndrome without the modulo", (9,),
         "H @ c % 2", "H @ c"),
    Slip("spa", "stops on an even number of failed checks", (9,),
         "not syndrome.any()", "syndrome.sum() % 2 == 0"),

    Slip("spa-pd", "alpha starts at 1", (3,),
         "alpha = alpha0\n", "alpha = 1.0\n"),
    Slip("spa-pd", "one start too few", (4,),
         "for i in range(I3)", "for i in range(I3 - 1)"),
    Slip("spa-pd", "L set once, outside the restarts", (5,),
         _at(1, "for i in range(I3):", "    L = np.array(llr, dtype=float)"),
         _at(1, "L = np.array(llr, dtype=float)", "for i in range(I3):")),
    Slip("spa-pd", "Theta set once, outside the restarts", (5,),
         _at(1, "for i in range(I3):", "    L = np.array(llr, dtype=float)",
             "    theta = np.arange(n)"),
         _at(1, "theta = np.arange(n)", "for i in range(I3):",
             "    L = np.array(llr, dtype=float)")),
    Slip("spa-pd", "passes counted by I3", (6,),
         "for j in range(I2)", "for j in range(I3)"),
    Slip("spa-pd", "messages sent only once a start", (7,),
         _at(2, "for j in range(I2):", "    mu = H * L"),
         _at(2, "mu = H * L", "for j in range(I2):")),
    Slip("spa-pd", "messages sent from the channel LLRs", (7,),
         "mu = H * L", "mu = H * llr"),
    Slip("spa-pd", "new messages thrown away", (8,),
         "x, mu = flood(H, L, mu)", "x, _ = flood(H, L, mu)"),
    Slip("spa-pd", "atanh without the factor 2", (8,),
         "2 * np.arctanh(product)", "np.arctanh(product)"),
    Slip("spa-pd", "syndrome of the channel's signs", (9,),
         "is_codeword(H, c) or", "is_codeword(H, (llr < 0).astype(int)) or"),
    Slip("spa-pd", "decision taken on L", (9,),
         "c = (x < 0)", "c = (L < 0)"),
    Slip("spa-pd", "damping keeps the intrinsic part", (10,),
         "L = (x - L) * alpha + L", "L = x * alpha + L"),
    Slip("spa-pd", "damping with alpha0 throughout", (10,),
         "(x - L) * alpha + L", "(x - L) * alpha0 + L"),
    Slip("spa-pd", "weights of x and L swapped", (10,),
         "L = (x - L) * alpha + L", "L = alpha * L + (1 - alpha) * x"),
    Slip("spa-pd", "counter of draws never advanced", (11,),
         _at(3, "drawn += 1"), ""),
    Slip("spa-pd", "permutation indexed by the pass", (11,),
         "permutations[drawn]", "permutations[j]"),
    Slip("spa-pd", "L scattered, Theta gathered", (12,),
         "L = L[pi]", "L[pi] = L.copy()"),
    Slip("spa-pd", "Theta composed in the wrong order", (12,),
         "theta = theta[pi]", "theta = pi[theta]"),
    Slip("spa-pd", "L permuted in place, entry by entry", (12,),
         _at(3, "L = L[pi]"), _at(3, "for v in range(n):", "    L[v] = L[pi[v]]")),
    Slip("spa-pd", "schedule one start behind", (14,),
         "* (i + 1) / (I3 - 1)", "* i / (I3 - 1)"),
    Slip("spa-pd", "alpha raised inside the loop of passes", (14,),
         _at(2, "if I3 > 1:", "    alpha = alpha0 + (1 - alpha0) * (i + 1) / (I3 - 1)"),
         _at(3, "if I3 > 1:", "    alpha = alpha0 + (1 - alpha0) * (i + 1) / (I3 - 1)")),
    Slip("spa-pd", "output by Theta, not its inverse", (2,),
         "bits[theta] = c", "bits = c[theta]"),

    Slip("spa-elc", "alpha reset at every start", (3,),
         _at(1, "alpha = alpha0", "for i in range(I3):"),
         _at(1, "for i in range(I3):", "    alpha = alpha0")),
    Slip("spa-elc", "restarts counted by I1", (4,),
         "for i in range(I3)", "for i in range(I1)"),
    Slip("spa-elc", "restart from the last APPs", (5,),
         "L = np.array(llr, dtype=float)", "L = np.array(x if i else llr, dtype=float)"),
    Slip("spa-elc", "messages not reset at a restart", (6,),
         _at(1, "for i in range(I3):", "    L = np.array(llr, dtype=float)", "    mu = H * L"),
         _at(1, "mu = H * llr", "for i in range(I3):", "    L = np.array(llr, dtype=float)")),
    Slip("spa-elc", "restart sends on the first graph's edges", (6,),
         _at(1, "for i in range(I3):", "    L = np.array(llr, dtype=float)", "    mu = H * L"),
         _at(1, "mask = H == 1", "for i in range(I3):", "    L = np.array(llr, dtype=float)",
             "    mu = mask * L")),
    Slip("spa-elc", "messages sent afresh in every pass", (6,),
         _at(2, "mu = H * L", "for j in range(I2):"),
         _at(2, "for j in range(I2):", "    mu = H * L")),
    Slip("spa-elc", "one pass too few", (7,),
         "for j in range(I2)", "for j in range(1, I2)"),
    Slip("spa-elc", "one flooding iteration too many", (8,),
         "for k in range(I1)", "for k in range(I1 + 1)"),
    Slip("spa-elc", "edges found by their nonzero messages", (8,),
         "bits = np.flatnonzero(H[u])", "bits = np.flatnonzero(mu[u])"),
    Slip("spa-elc", "APP clipped before r is taken off", (8,),
         "x = L + r.sum(axis=0)", "x = np.clip(L + r.sum(axis=0), -5, 5)"),
    Slip("spa-elc", "stop leaves only the inner loop", (9,),
         _at(4, "return c"), _at(4, "break")),
    Slip("spa-elc", "stops when any check holds", (9,),
         "not syndrome.any()", "not syndrome.all()"),
    Slip("spa-elc", "one ELC too few", (10,),
         "for step in range(p)", "for step in range(1, p)"),
    Slip("spa-elc", "ELC steps counted by I1", (10,),
         "for step in range(p)", "for step in range(I1)"),
    Slip("spa-elc", "counter of draws reset at a restart", (11,),
         _at(1, "drawn = 0", "alpha = alpha0", "for i in range(I3):"),
         _at(1, "alpha = alpha0", "for i in range(I3):", "    drawn = 0")),
    Slip("spa-elc", "counter advanced before the draw", (11,),
         _at(4, "u, v = edges[drawn]", "drawn += 1"),
         _at(4, "drawn += 1", "u, v = edges[drawn]")),
    Slip("spa-elc", "rows joined by OR", (12,),
         "(H[w] + H[u]) % 2", "H[w] | H[u]"),
    Slip("spa-elc", "only the rows below the pivot cleared", (12,),
         "if w != u:", "if w > u:"),
    Slip("spa-elc", "H changed in place, so no edge looks new", (12, 13),
         _at(1, "H = H.copy()"), ""),
    Slip("spa-elc", "removed edges taken for the new ones", (13,),
         "(H == 1) & (before == 0)", "(H == 0) & (before == 1)"),
    Slip("spa-elc", "whole changed rows overwritten", (13,),
         "(H == 1) & (before == 0)", "(H == 1) & (H != before).any(axis=1, keepdims=True)"),
    Slip("spa-elc", "new edges set only after the last of p steps", (13,),
         _at(4, "new = (H == 1) & (before == 0)", "damped = (x - L) * alpha + L",
             "mu = np.where(new, damped, mu * H)"),
         _at(3, "if p > 0:", "    new = (H == 1) & (before == 0)",
             "    damped = (x - L) * alpha + L", "    mu = np.where(new, damped, mu * H)")),
    Slip("spa-elc", "damping written back into L", (13,),
         "damped = (x - L) * alpha + L", "damped = L\n" + " " * 16 + "damped += (x - L) * alpha"),
    Slip("spa-elc", "schedule builds on the last alpha", (16,),
         "alpha = alpha0 + (1 - alpha0)", "alpha = alpha + (1 - alpha0)"),
]
# fmt: on


def source(slip: Slip) -> str:
    """The text of the decoder with this slip in it."""
    right = RIGHT[slip.kind]
    if right.count(slip.old) != 1:
        raise ValueError(f"{slip.name}: the text to replace must occur exactly once")
    return right.replace(slip.old, slip.new)
