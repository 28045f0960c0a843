"""The other readings of the paper in docs/readings.md. A slip may behave as one of them."""

from spa_elc.conformance.judging.verdicts import Answered, Trouble

_OF_GOLAY = "on the Golay code at 3 dB"
READINGS = {
    "printed-schedule": (
        "alpha follows the schedule as printed, and we take its numerator for the restart's index",
        "about twice the frame errors at 4 dB (none more for SPA-ELC on the Golay code)",
        "`check --schedule printed` accepts it",
    ),
    "neutral-new-edges": (
        "new edges start at 0, as if line 13's neighbourhoods were taken after the ELC; we take "
        "them before it",
        f"3.3 times the frame errors {_OF_GOLAY}",
        "`check --new-edges neutral` accepts it",
    ),
    "former-systematic-forgotten": (
        "line 13's neighbourhoods are taken in G, so the new edges of the former systematic bit "
        "are not set; we take them in TG(H)",
        f"2.3 times the frame errors {_OF_GOLAY}, if those edges start at 0",
        "no flag accepts it",
    ),
    "former-systematic-from-channel": (
        "line 13's neighbourhoods are taken in G, and the new edges of the former systematic bit "
        "start at L; we take them in TG(H)",
        f"no more frame errors {_OF_GOLAY}",
        "no flag accepts it",
    ),
    "graph-reset": (
        "H is reset at a restart, and we keep it",
        f"no more frame errors {_OF_GOLAY}",
        "no flag accepts it, since the listed edges are those of the graph that is kept",
    ),
    "Theta-after-last-pass": (
        "the output undoes the last Theta, and we undo the one under which x was computed",
        "it changes only the output of frames that never converge",
        "no flag accepts it",
    ),
}
"""For each flag: what is read otherwise, what that costs, and how to have it accepted."""


def described(flag: str) -> str:
    what, cost, way_out = READINGS[flag]
    return f"it behaves as another reading of the paper does: {what}. Cost: {cost}; {way_out}"


def hints_on(first: Answered) -> list[str]:
    """The printed schedule can make a decoder raise an error, and that leaves no output."""
    question, _, verdict = first
    if verdict.trouble != Trouble.RAISED:
        return []
    if question.get("I3") == 1 and "ZeroDivisionError" in (verdict.problem or ""):
        return [
            "the schedule as printed divides by I3 - 1, so use alpha0 alone for I3 = 1. Here "
            + described("printed-schedule")
        ]
    return []
