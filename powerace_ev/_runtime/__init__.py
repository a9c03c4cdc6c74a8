"""The running program: its start, its progress bars and its further processes."""
