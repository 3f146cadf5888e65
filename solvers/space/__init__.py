"""The solver for stacks of prisms: one plane mesh times one mesh in z."""
