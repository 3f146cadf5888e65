"""Plane maps: curves split where they meet, and the faces between them."""
