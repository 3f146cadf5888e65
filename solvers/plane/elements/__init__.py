"""The functions on each kind of cell, and the space that they make together."""
