"""A results file goes on with the default parameters of the release that began it."""

import contextlib
from collections.abc import Callable
from dataclasses import replace

from spa_elc.basics import InputError, log
from spa_elc.experiments.experiment import Experiment
from spa_elc.formats.results import stored_points
from spa_elc.formats.writing import PathLike
from spa_elc.registry.decoder import Decoder
from spa_elc.registry.presets import FIRST_DEFAULTS


def as_begun(
    experiment: Experiment, out: PathLike | None, make: Callable[..., Decoder]
) -> Experiment:
    """`make(defaults=...)` gives the experiment's decoder under other defaults."""
    stored = {point.setup for point in stored_points(out)}
    if experiment.decoder.runs_user_code or experiment.setup in stored:
        return experiment
    if replace(experiment.setup, parameters="") not in {replace(s, parameters="") for s in stored}:
        return experiment
    with contextlib.suppress(InputError):  # the given parameters may not fit those defaults
        earlier = replace(experiment, decoder=make(defaults=FIRST_DEFAULTS))
        if earlier.setup in stored:
            log.info("%s was begun with the defaults of release 0.1.0, so they stay", out)
            return earlier
    return experiment
