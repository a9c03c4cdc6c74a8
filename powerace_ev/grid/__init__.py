"""Households, transformers and grid fees."""
