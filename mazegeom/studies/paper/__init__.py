"""The report that computes the paper again."""
