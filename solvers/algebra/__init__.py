"""Linear algebra on sums of small dense matrices. It knows nothing of meshes or equations."""
