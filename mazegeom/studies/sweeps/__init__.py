"""Many solves, on many processes, with a store that lets them go on later."""
