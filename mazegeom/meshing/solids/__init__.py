"""Curved tetrahedra round and in solids of any shape."""
