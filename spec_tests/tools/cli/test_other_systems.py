"""What another environment does differently. Windows is imitated, from Python's own source."""

import ctypes
import errno
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from spa_elc.cli.printing import Outlet
from spa_elc.codes import gf2
from spa_elc.decoders.arithmetic import near_saturation
from spa_elc.registry.user_code.programs import _find_program


def test_a_disabled_progress_bar_is_silent():
    script = """
import time
from spa_elc.experiments.progress import progress_bar
with progress_bar(2, "job") as bar:
    bar.update(1 - bar.n)
    bar.set_description("more", refresh=False)
    bar.set_postfix(frames="1", refresh=False)
    time.sleep(0.1)
"""
    environment = os.environ | {"TQDM_DISABLE": "1"}
    command = [sys.executable, "-c", script]
    assert not subprocess.run(command, env=environment, capture_output=True, check=True).stderr


def test_on_windows_a_closed_pipe_raises_einval(monkeypatch, tmp_path):
    def write(text):
        raise OSError(errno.EINVAL, "Invalid argument")

    with open(tmp_path / "pipe", "w") as file:
        outlet = Outlet(SimpleNamespace(write=write, fileno=file.fileno))
        monkeypatch.setattr(sys, "platform", "linux")
        with pytest.raises(OSError):
            outlet.write("a")
        monkeypatch.setattr(sys, "platform", "win32")
        outlet.write("a")
    assert outlet.is_cut


def test_on_windows_a_program_is_found_without_its_exe(monkeypatch, scratch):
    Path("mine.exe").touch(0o755)
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr("shutil.which", lambda name: name if os.path.exists(name) else None)
    assert _find_program("./mine") == _find_program("./mine.exe") == "./mine.exe"


def leave_nans_on_the_stack():
    """Signalling ones, as any pointer may look in float32. A structure is passed on the stack."""

    class Words(ctypes.Structure):
        _fields_ = (("words", ctypes.c_uint32 * 4096),)

    words = Words()
    words.words[:] = [0x7F800001] * 4096
    ctypes.CFUNCTYPE(None, Words)(lambda words: None)(words)


def test_products_of_five_bits_do_not_warn_of_what_lay_on_the_stack():
    """With AVX-512, OpenBLAS 0.3.31 adds up such leftovers in lanes that it then discards."""
    H = np.array([[1, 1, 0, 1, 1], [0, 1, 1, 1, 0]], np.uint8)
    leave_nans_on_the_stack()
    assert gf2.syndrome(H, np.ones(5, np.uint8)).tolist() == [0, 1]

    leave_nans_on_the_stack()
    _, strong = near_saturation(np.array([[50.0] * 5, [1.0] * 5]))
    assert strong.tolist() == [0]
