"""Trips and stays."""
