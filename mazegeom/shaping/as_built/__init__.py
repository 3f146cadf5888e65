"""What manufacture does to a drawn shape: walls, etching, milling, cutting and draft."""
