"""What another environment does differently. Windows is imitated, from Python's own source."""

import errno
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from spa_elc.cli.printing import Outlet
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
