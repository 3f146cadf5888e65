"""What every solver makes of its two energies: the capacitance matrix, terminal results and shares, with bounds."""
