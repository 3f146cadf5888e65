"""The solver for a stack of prisms. `solve.py` leads."""
