"""Geometric grading of a coarse mesh, for the prisms' plan and the exported mesh: rings at corners, layers at walls."""
