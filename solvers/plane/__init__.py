"""The plane solver: an upper bound from the potential, a lower one from the stream function."""
