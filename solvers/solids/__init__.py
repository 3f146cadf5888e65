"""Both bounds for solids of any shape, on curved and graded tetrahedra."""
