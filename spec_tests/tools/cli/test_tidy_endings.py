"""What a command leaves behind when it is ended, resumed, or given odd names."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from spa_elc import load_code, make_decoder, plot, simulate
from spa_elc.formats.results import read_results
from spa_elc.registry.presets import FIRST_DEFAULTS
from support import SPA_ELC, saved

each_signal = pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def ended(words, is_under_way, name):
    """The exit status of a command that gets the signal once it is under way."""
    number = getattr(signal, name)
    with subprocess.Popen(
        [*SPA_ELC, *words], preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)
    ) as command:
        while not is_under_way():
            assert command.poll() is None
            time.sleep(0.01)
        command.send_signal(number)
    return command.returncode - number


@pytest.mark.long
@posix_only
@each_signal
def test_a_signal_to_check_ends_the_users_program(name, scratch):
    program = "sh", "-c", "read question; echo $$ > new; mv new pid; exec sleep 100"
    assert ended(["check", "--only", "decision", "--", *program], Path("pid").exists, name) == 128
    with pytest.raises(ProcessLookupError):
        os.kill(int(Path("pid").read_text()), 0)


@pytest.mark.long
@posix_only
@each_signal
def test_a_signal_to_decode_leaves_the_old_output_and_no_draft(name, scratch):
    np.save("llr.npy", np.random.default_rng(0).normal(0, 1, (20_000, 24)))
    words = "decode", "golay24", "llr.npy", "--iterations", "9999", "-o", saved("old", "out.txt")
    assert ended(words, lambda: any(Path().glob(".out*.part")), name) == 128
    assert sorted(os.listdir()) == ["llr.npy", "out.txt"] and Path("out.txt").read_text() == "old"


@pytest.mark.long
def test_figures_go_on_with_a_folder_of_the_first_release(cli):
    decoder = make_decoder(load_code("golay24"), "spa-elc", defaults=FIRST_DEFAULTS)
    assert decoder.parameters != make_decoder(load_code("golay24"), "spa-elc").parameters
    simulate("golay24", decoder, 2, errors=3, out="figures.csv")
    (old,) = read_results("figures.csv")
    job = "--codes golay24 --decoders spa-elc --simulate quick --max-seconds 0 --workers 1"
    assert "release 0.1.0" in cli(f"figures -o . {job}").err
    (new,) = read_results("figures.csv")
    assert new.setup == old.setup and new.counts.frames > old.counts.frames


def test_the_text_trace_is_printed_as_the_run_goes(cli):
    rule = "calls = iter(range(3))\ndef rule(mu):\n    next(calls)\n    return 0 * mu.clip(-1, 1)\n"
    frame = saved("-1" + " 1" * 23, "frame.txt")
    run = cli(
        f"trace golay24 {frame} --decoder spa --check-rule {saved(rule, 'r.py')}:rule", status=2
    )
    assert "StopIteration" in run.err and "x = -1.00 1.00" in run.out


@pytest.mark.long
def test_any_character_in_a_name_leaves_an_svg_well_formed(scratch):
    def decode(llr, H):
        return llr < 0

    decode.__name__ = "a\x07b\ufffe$"
    plot(simulate("golay24", decode, 2, errors=2), "plot.svg", title="c\x1b\udc80$^")
    assert ElementTree.parse("plot.svg").getroot().tag.endswith("svg")
