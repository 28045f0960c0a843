"""A Dask worker outlives a run, and must not go on with code that was edited since."""

import importlib
import os
import sys
import time
import types

from spa_elc.registry.user_code.supervision import LIBRARIES

named_files: set[str] = set()
"""Those of MODULE:NAME, which count as the user's even among the libraries."""
_last_look = [time.time()]


def forget_edited_modules() -> None:
    """If a file of the user's has changed, all their modules will be imported anew."""
    since, _last_look[0] = _last_look[0], time.time()
    files = {
        name: str(vars(module).get("__file__"))
        for name, module in list(sys.modules.items())
        if type(module) is types.ModuleType and not name.startswith("__")
    }
    own = {
        name: file
        for name, file in files.items()
        if file.endswith(".py") and (file in named_files or not file.startswith(LIBRARIES))
    }
    if any(not os.path.exists(file) or os.path.getmtime(file) >= since for file in own.values()):
        for name in own:
            del sys.modules[name]
        importlib.invalidate_caches()
