"""How hot a heat sink gets at 20 W, and how long it must be to stay at 75 °C."""

import math
from dataclasses import replace

import mazegeom as mg

WATTS = 20
AIR, LIMIT = 25, 75  # °C
FILM = 10  # W/(m² K)


def sink(length: float = 50.0) -> mg.Condenser:
    """The profile, with the heat spread along its bore. In the plane a heat is for each metre."""
    profile = mg.heat_sink(fins=12, diameter=60, conductivity=200, film=FILM)
    air, source = sorted(profile.conductors, key=lambda conductor: conductor.potential)
    heated = replace(source, potential="floating", heat=WATTS / (length / 1000))
    return replace(profile, conductors=[heated, replace(air, potential=AIR)])


print(f"50 mm long: {mg.solve(sink(50)).highest.potential:.2f} °C")
found = mg.find_parameter(sink, LIMIT, "length", (20, 200), tol=1e-6, quantity="highest_potential")
length = math.ceil(found["length"])
profile = mg.solve(sink(length))
print(f"{length} mm long: {profile.highest.potential:.2f} °C")

whole = mg.solve(sink(length).extruded(length))
print(f"with its ends in the air too: {whole.potentials[0]:.1f} ± {whole.potentials_error[0]:.1f} °C")
mg.export(whole, "heat_sink_at_20_watts.step")
mg.export(profile, "heat_sink_at_20_watts.png")

# The ends can only cool it further.
assert AIR < whole.potentials[0] < profile.highest.potential <= LIMIT
