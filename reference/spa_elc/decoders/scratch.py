"""Working space that stays in the processor's cache, and begins where a cache line does."""

import threading
from functools import lru_cache

import numpy as np
from numpy.typing import DTypeLike

from spa_elc.basics import Array

SCRATCH_BYTES = 2**21
_of_this_thread = threading.local()


def scratch(like: Array, which: int = 0) -> Array:
    """An array like this one, of any content. The next call with the same `which` reuses it."""
    if like.nbytes > SCRATCH_BYTES:
        return np.empty_like(like, order="C")
    return _view(threading.get_ident(), like.shape, like.dtype, which)


@lru_cache(maxsize=256)
def _view(thread: int, shape: tuple[int, ...], dtype: DTypeLike, which: int) -> Array:
    """Making a view takes as long as using a small one. `thread` keeps the threads' apart."""
    if not hasattr(_of_this_thread, "space"):
        _of_this_thread.space = np.empty(3 * SCRATCH_BYTES + 64, np.uint8)
        _of_this_thread.start = -_of_this_thread.space.ctypes.data % 64
    return np.ndarray(
        shape, dtype, _of_this_thread.space, _of_this_thread.start + which * SCRATCH_BYTES
    )
