"""Hourly load and weather."""
