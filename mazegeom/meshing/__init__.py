"""From a domain to the cells of the solver, and from those to a graded mesh in the plane."""
