"""What users describe: curves, conductors, materials and fittings, exactly as they are given."""
