"""Studies built on whole runs."""
