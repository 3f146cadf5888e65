"""The graded Lagrange mesh that is exported in the plane. `steps.py` leads."""
