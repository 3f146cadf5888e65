"""Exact plane geometry in segments and arcs: from a condenser to its field region."""
