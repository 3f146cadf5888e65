"""From a domain to the solver's mesh. `triangulate.py` leads."""
