"""The names of `spa_elc.frames`, which the fast decoders share with `spa_elc.paper`."""

from spa_elc.frames import Result, as_frames, blocks, finite

__all__ = ["Result", "as_frames", "blocks", "finite"]
