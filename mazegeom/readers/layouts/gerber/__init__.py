"""Gerber plots and their drill files."""
