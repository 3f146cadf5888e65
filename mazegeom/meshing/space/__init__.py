"""Meshes of a stack of prisms: a layered mesh of its plan, and a graded mesh of its heights."""
