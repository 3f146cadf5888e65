"""From a region to curved triangles and strips, and from those to a graded mesh in the plane."""
