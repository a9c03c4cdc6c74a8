"""The kinds of device behind a transformer, and the ledger that they all write to."""
