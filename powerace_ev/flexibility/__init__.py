"""Flexibility profiles, their aggregation and their exports."""
