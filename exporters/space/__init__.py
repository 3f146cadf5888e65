"""The formats of a part in space."""
