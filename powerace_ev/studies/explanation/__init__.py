"""One vehicle's day, replayed."""
