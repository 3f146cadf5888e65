"""Conjugate gradients on the energy, and their preconditioner."""
