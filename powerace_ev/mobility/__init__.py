"""Trips and stays. Equations are those of the 2011 paper."""
