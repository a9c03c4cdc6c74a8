"""From users' downloads to one hourly series."""
