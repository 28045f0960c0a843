"""A user's own code as a decoder or a rule: loading it, naming it, calling it, and its faults."""
