"""Terminals, holes, and the margin of the base."""
