"""Tanner graphs: their figures, ELC, orbits, and the searches for better matrices."""
