"""Vehicles, the kind of device that drives."""
