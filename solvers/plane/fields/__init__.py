"""What is read from a computed field: values, lines, intensities, peaks, forces and losses."""
