"""A shape as the solvers and the writers take it. Each kind has a module, and `table.py` chooses among them."""
