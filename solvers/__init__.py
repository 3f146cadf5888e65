"""The high-order solver: an upper bound from the potential, a lower one from the stream function."""
