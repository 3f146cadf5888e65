"""PNG and PDF pictures of shapes, meshes and fields."""
