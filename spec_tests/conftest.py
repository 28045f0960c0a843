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

LONG_TESTS_OF_THE_MANUAL_AND_THE_PAGE = {
    "test_the_commands_run",
    "test_the_page_steps_and_shows_the_recorded_values",
    "test_the_current_line_is_on_the_screen",
    "test_large_values_are_legible",
}


def pytest_configure(config):
    """Plain `pytest` leaves out the long tests. A folder, file or test that is named runs whole."""
    if config.args_source != pytest.Config.ArgsSource.ARGS and not config.option.markexpr:
        config.option.markexpr = "not long"


def pytest_itemcollected(item):
    if item.name.partition("[")[0] in LONG_TESTS_OF_THE_MANUAL_AND_THE_PAGE:
        item.add_marker(pytest.mark.long)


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
