"""What engineers ask of a solution."""
