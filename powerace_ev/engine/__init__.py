"""A run without Mesa: its calendar, its groups' days, its market and its settlement."""
