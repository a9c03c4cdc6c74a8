"""The stochastic German year."""
