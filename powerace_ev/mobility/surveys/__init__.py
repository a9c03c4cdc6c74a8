"""Reading travel surveys."""
