"""Offsets, unions and differences of outlines, and the way back from them to a condenser."""
