"""What every stage shares: errors, units, limits, checks, digits, safe writing, array types and threads."""
