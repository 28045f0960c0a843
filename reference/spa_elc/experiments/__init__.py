"""The channel, the Monte Carlo simulator, Table I and the figures."""
