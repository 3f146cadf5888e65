"""Conformal invariants and maps, from Green's function and from the potential of two conductors."""
