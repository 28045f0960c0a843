"""The damping schedules, which the fast decoders share with `spa_elc.paper`."""

from spa_elc.arguments import check_parameters
from spa_elc.paper.spa import SCHEDULES, Schedule, linear, printed

__all__ = ["SCHEDULES", "Schedule", "check_parameters", "linear", "printed"]
