"""Each check reads the same vectors and generates the same questions, so the tests share them."""

from functools import cache

import pytest

from made_once import generate_mixed, generate_runs, runs
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.questions import vectors
from spa_elc.conformance.questions.generated import Round

read_file = vectors._read_file
read_once = cache(read_file)


@cache
def mixed_once(its_round, tolerance):
    return list(generate_mixed(its_round, tolerance))


@pytest.fixture(autouse=True)
def shared_questions(monkeypatch):
    """For the stored vectors, and the mixed questions that end every round."""

    def read(path):
        return read_once(path) if path.parent == vectors.STORED else read_file(path)

    monkeypatch.setattr(vectors, "_read_file", read)
    monkeypatch.setattr(Round, "mixed", lambda self, tolerance: iter(mixed_once(self, tolerance)))


@pytest.fixture
def shared_default_round(monkeypatch):
    """For a test that asks whole kinds of the default round."""

    def shared(self, kind, tolerance):
        if (self, tolerance) == (Round(), Tolerance()):
            return iter(runs(kind))
        return generate_runs(self, kind, tolerance)

    monkeypatch.setattr(Round, "runs", shared)
