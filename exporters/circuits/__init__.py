"""A length of transmission line, for circuit simulators."""
