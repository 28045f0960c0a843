"""Making questions: the fixed vectors, those for a user's code, and generated ones."""
