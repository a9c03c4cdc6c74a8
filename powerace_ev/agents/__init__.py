"""The Mesa model, its agents, and the compiled day that they share."""
