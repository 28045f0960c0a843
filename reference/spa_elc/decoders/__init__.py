"""One file an algorithm. Nothing here knows a file, a channel or a terminal."""
