"""What another environment does differently. Windows is imitated, from Python's own source."""

import os
import subprocess
import sys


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
