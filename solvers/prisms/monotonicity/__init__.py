"""Bounds for a busy part, from a simpler part inside it and one round it."""
