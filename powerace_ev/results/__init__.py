"""What a run gives: its figures, its tables and their files."""
