"""Many solves: sweeps, the search for a target, and the report on the paper."""
