"""The `spa-elc` command: arguments and printing, nothing else."""
