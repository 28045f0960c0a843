"""Putting questions to a program, live or through files."""
