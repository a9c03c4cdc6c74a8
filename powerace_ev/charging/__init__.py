"""Batteries, planning windows and the search for the cheapest plan."""
