"""The numbered lines of each listing. They are watched, judged and drawn from this table."""

from typing import NamedTuple


class Line(NamedTuple):
    title: str
    operation: str
    """What it does, as the checker names it. A line that only opens a loop has none."""
    sets: str
    """Its variables, with spaces between them."""
    formula: str
    """For the walk-through: a_b and a_{b c} are subscripts, and 'words' are text."""


FIRST_ALPHA = Line("the first alpha", "start", "alpha", "alpha <- alpha_0")
RESTARTS = Line("the loop of I3 starts", "", "", "'repeat' I_3 'times, counting' i = 0, 1, ...")
CHANNEL = Line("L from the channel", "restart", "L", "L <- 2y / sigma^2")
SEND = Line("the first messages", "send", "mu", "mu_{v to u} <- L_v 'on every edge'")
PASSES = Line("the loop of I2 passes", "", "", "'repeat' I_2 'times'")
FLOOD = Line("the flooding iterations", "flood", "x mu", "'repeat' I_1 'times'")
STOP = Line(
    "the hard decision, and the stop", "decision", "c", "c <- [x < 0], 'and stop if' cH^T = 0"
)
NEW_EDGES = Line(
    "the messages on new edges",
    "line-13",
    "mu",
    "mu_{v to u} <- (x_v - L_v) alpha + L_v 'on new edges'",
)
NEXT_ALPHA = Line(
    "the next alpha", "next-alpha", "alpha", "alpha <- alpha_0 + (1 - alpha_0)(i + 1) / (I_3 - 1)"
)

LINES = {
    "spa": {
        5: CHANNEL,
        6: SEND,
        7: Line("the loop of T iterations", "", "", "'repeat' T 'times'"),
        8: FLOOD._replace(formula="'one iteration'"),
        9: STOP,
    },
    "spa_pd": {
        3: FIRST_ALPHA,
        4: RESTARTS,
        5: Line(
            "L from the channel, and Theta",
            "restart",
            "L Theta",
            "L <- 2y / sigma^2, Theta <- 'identity'",
        ),
        6: PASSES,
        7: SEND,
        8: FLOOD._replace(sets="x"),  # line 7 sends all messages anew
        9: STOP,
        10: Line("the damping of L", "damp", "L", "L <- (x - L) alpha + L"),
        11: Line("the next permutation", "draw", "pi", "'draw' pi in 'Aut'(C)"),
        12: Line("permuting L and Theta", "permute", "L Theta", "L <- pi(L), Theta <- pi(Theta)"),
        14: NEXT_ALPHA,
    },
    "spa_elc": {
        3: FIRST_ALPHA,
        4: RESTARTS,
        5: CHANNEL,
        6: SEND,
        7: PASSES,
        8: FLOOD,
        9: STOP,
        10: Line("the loop of p ELCs", "", "", "'repeat' p 'times'"),
        11: Line("the next edge", "draw", "e", "'pick an edge' e = (u, v)"),
        12: Line("the ELC", "elc", "H systematic", "H <- 'ELC'(H, e)"),
        13: NEW_EDGES,
        16: NEXT_ALPHA,
    },
}
"""By the name of the listing's function, and then by the number in its margin."""


def variables_of(listing: str) -> dict[int, str]:
    """What each line sets, for the lines that set anything."""
    return {number: line.sets for number, line in LINES[listing].items() if line.sets}
