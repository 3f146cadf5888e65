"""A shape as a function of its parameters: derivatives, targets and the best design."""
