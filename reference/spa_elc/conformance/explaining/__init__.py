"""Naming the cause of a failure, shrinking its case, and the report."""
