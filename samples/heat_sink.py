"""A finned hub that passes heat through potting compound to its shroud: part, picture and thermal resistance."""

import math
from dataclasses import replace

import mazegeom as mg

CONDUCTIVITY = 1.2  # W/(m K)
HEIGHT = 50  # mm

part = mg.radial_fins(fins=12, hub=10, length=15, thickness=1.5, shroud=30).milled("1mm")
solution = mg.solve(replace(part, permittivity=CONDUCTIVITY), height=HEIGHT)
print(f"shape factor {solution.shape_factor:.5f}; {solution.kelvins_per_watt:.4f} K/W")

mg.export(part, "heat_sink.step", wall="2mm", height=HEIGHT)
mg.export(solution, "heat_sink.png")

# Better than the bare hub, and worse than a solid one out to the fins' tips.
assert 2 * math.pi / math.log(30 / 10) < solution.shape_factor < 2 * math.pi / math.log(30 / 25)
