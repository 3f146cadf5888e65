"""Derivatives of the energy by the shape."""
