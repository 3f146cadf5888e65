"""Gaps, walls, and the room that a shape leaves."""
