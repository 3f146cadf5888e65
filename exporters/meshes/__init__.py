"""Meshes for other solvers, with their problem files."""
