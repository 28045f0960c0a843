import json
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from spa_elc.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys, scratch):
    """Runs a command line in a scratch folder, and checks its exit status."""

    def run(*words, status=0):
        argv = [*words[0].split(), *map(str, words[1:])]
        try:
            actual = main(argv)
        except SystemExit as stop:
            actual = stop.code
        out, err = capsys.readouterr()
        assert actual == status, out + err
        return SimpleNamespace(out=out, err=err, json=json.loads(out) if "--json" in argv else None)

    return run
