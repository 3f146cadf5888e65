"""Shapes given by a few parameters."""
