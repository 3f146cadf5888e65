"""The solvers, and the linear algebra under them."""
