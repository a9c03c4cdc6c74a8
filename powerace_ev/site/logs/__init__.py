"""Reading operators' charging logs."""
