"""A finned hub that passes heat through potting compound to its shroud: part, picture and thermal resistance."""

import math

import mazegeom as mg

CONDUCTIVITY, HEIGHT = 1.2, 40  # W/(m K), mm

part = mg.radial_fins(fins=12, hub=10, length=15, thickness=1.5, shroud=30).milled("1mm")
solution = mg.solve(part)
print(f"shape factor {solution.capacity:.5f}; {1 / (CONDUCTIVITY * solution.capacity * HEIGHT / 1000):.4f} K/W")

mg.export(part, "heat_sink.step", wall="2mm", height=HEIGHT)
mg.export(solution, "heat_sink.png")

# Better than the bare hub, and worse than a solid one out to the fins' tips.
assert 2 * math.pi / math.log(30 / 10) < solution.lower < solution.upper < 2 * math.pi / math.log(30 / 25)
