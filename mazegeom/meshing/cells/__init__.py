"""The kinds of cell in the solver's mesh, and the mesh that they make."""
