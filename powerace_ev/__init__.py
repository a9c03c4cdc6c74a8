"""Price-responsive electric vehicles in an electricity market."""

__version__ = "0.1.0"
