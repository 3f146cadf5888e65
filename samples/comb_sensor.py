"""A printed comb that senses a film of water: from parameters to part, picture and prediction."""

import math

import mazegeom as mg

FINGERS = 10
WIDTH = 0.2  # mm, as are the rest
GAP = 0.2
METAL = 0.035
LENGTH = 8.0


def section(film: float) -> mg.Condenser:
    return mg.coplanar_comb(FINGERS, WIDTH, GAP, METAL, cover=film, eps_cover=80)


dry = mg.solve(section(0), 1e-6, height=LENGTH)
wet = mg.solve(section(0.3), 1e-6, height=LENGTH)
shrunk, grown = (mg.solve(shape, 1e-6, height=LENGTH) for shape in section(0).etched("10um"))
print(f"dry {dry.farads * 1e12:.3f} pF; under 0.3 mm of water {wet.farads * 1e12:.2f} pF")
print(f"dry, with an etch of 10 um: {shrunk.farads.lower * 1e12:.2f} to {grown.farads.upper * 1e12:.2f} pF")

plan = mg.interdigitated(FINGERS, length=LENGTH + GAP, width=WIDTH, gap=GAP, spine=1)
mg.export(plan, "comb.step", height=METAL, base=1.6)
mg.export(plan, "comb.dxf")
mg.export(wet, "comb.png", field_lines=40)

# In an endless, flat comb with equal lines and spaces, each gap has the mean of the two permittivities as its capacity.
assert math.isclose(dry.capacity, (FINGERS - 1) * (1 + 4.4) / 2, rel_tol=0.2)
assert shrunk.upper < dry.lower < dry.upper < grown.lower < wet.lower
