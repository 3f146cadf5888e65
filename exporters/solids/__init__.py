"""STEP, STL and 3MF."""
