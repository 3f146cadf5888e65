"""The outlines and heights of what is made."""
