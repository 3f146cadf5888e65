"""Segments and circular arcs, as arrays and one at a time, and the searches among them."""
