"""Seconds and messages of `simulate` at one point. It runs on release 0.1.0 as well."""

import json
import sys
import time

from threadpoolctl import threadpool_limits

from spa_elc import load_code, make_decoder
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.simulation import Limits, Simulator

name, decoder, parameters, ebn0_db, frames = json.loads(sys.argv[1])
code = load_code(name)
experiment = Experiment.of(code, make_decoder(code, decoder, **parameters))
with threadpool_limits(1):
    Simulator().run(experiment, 10, Limits(frames=100))  # start-up
    began = time.perf_counter()
    point = Simulator().run(experiment, ebn0_db, Limits(10**9, frames))
    print(json.dumps([time.perf_counter() - began, point.counts.messages]))
