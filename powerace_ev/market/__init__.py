"""Plants, bids, clearing and the price forecast."""
