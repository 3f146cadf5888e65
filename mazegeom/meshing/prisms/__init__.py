"""The mesh of a stack of prisms: a mesh of its plan, times a mesh in z."""
