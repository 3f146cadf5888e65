"""The two weak forms in the plane, term by term."""
