"""What arXiv:2512.12836 prints, to be shown beside our results. Nothing here enters a computation."""

NAMES = {
    "square-maze": "Square maze",
    "circular-maze": "Circular maze",
    "spiked-annulus": "Spiked annulus",
    "tangent-disks": "Tangent disks",
}
SYMBOLS = {"square-maze": "m", "circular-maze": "m", "spiked-annulus": "M", "tangent-disks": "n"}  # of the size
TABLES = {"square-maze": "Table 1", "circular-maze": "Table 2", "spiked-annulus": "Table 4"}
FORMULAS = {"square-maze": "Section 3.2", "circular-maze": "Section 3.4", "spiked-annulus": "Section 4.2"}  # of length

# By size: the capacity, and the number of unknowns.
CAPACITIES = {
    "square-maze": {
        7: (182.2138186412376, 278160),
        9: (306.32589930610663, 390720),
        11: (462.4379799709755, 516720),
        14: (756.6061009682786, 730920),
    },
    "circular-maze": {
        5: (287.0934278396659, 241670),
        7: (583.668551081968, 373710),
        10: (1218.327337199718, 596980),
        12: (1766.2460049187985, 762610),
        15: (2777.8399104479818, 1036270),
    },
    "spiked-annulus": {
        10: (93.43853840480526, 493583),
        16: (167.62306400419487, 789935),
        20: (233.82949214101268, 987503),
    },
}
# The column |⌈log₁₀ ε⌉|, of the estimated error ε.
ERROR_EXPONENTS = {
    "square-maze": {7: 7, 9: 7, 11: 7, 14: 7},
    "circular-maze": {5: 7, 7: 7, 10: 7, 12: 6, 15: 5},
    "spiked-annulus": {10: 9, 16: 8, 20: 8},
}
PERIMETERS = {
    "square-maze": {7: 192, 9: 320, 11: 480, 14: 780},
    "circular-maze": {5: 289, 7: 588, 10: 1227, 12: 1778, 15: 2795},
    "spiked-annulus": {10: 167, 16: 337, 20: 492},
}
LENGTHS = {
    "square-maze": {7: 96, 9: 160, 11: 240, 14: 390},
    "circular-maze": {5: 144, 7: 294, 10: 613, 12: 889, 15: 1397},
    "spiked-annulus": {10: 83, 16: 168, 20: 246},
}
RATES = {"square-maze": 2.05, "circular-maze": 2.06, "spiked-annulus": 1.31}
PERIMETER_RATE = 0.92  # of the circular maze's relative error
HIGHEST_DEGREES = {"square-maze": 10, "circular-maze": 10, "spiked-annulus": 12}
DISKS = 6
SECTOR = 2.435704976  # of the tangent disks
# Table 5: seconds for assembly, solution and estimation together, by M and degree.
SECONDS = {(10, 8): 39.6, (10, 12): 89.2, (16, 8): 59.9, (16, 12): 140.0, (20, 8): 74.1, (20, 12): 179.3}
