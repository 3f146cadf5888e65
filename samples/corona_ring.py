"""The corona ring that lowers a rod's peak field most: how wide, and how high over the ground."""

import math

import mazegeom as mg

VOLTS = 100e3
GAP, LENGTH, RADIUS = 400, 600, 10  # mm: the rod hangs over the ground, and has round ends
TUBE = 15  # the radius of the ring's tube
CAP = 60  # and that of the ball at the top


def rod(*ring: mg.Circle) -> mg.Condenser:
    """Half its section: x is the radius, and y the height."""
    outline = [
        mg.Arc((0, GAP + RADIUS), RADIUS, -90, 0),
        mg.Polyline([(RADIUS, GAP + RADIUS), (RADIUS, GAP + LENGTH - math.sqrt(CAP**2 - RADIUS**2))]),
        mg.Arc((0, GAP + LENGTH), CAP, -90, 90),
    ]
    conductors = [mg.Conductor("rod", [*outline, *ring], VOLTS), mg.Conductor("ground", [mg.EndlessLine((0, 0))], 0)]
    return mg.Condenser(conductors, units="mm", revolved=True)


def with_ring(radius: float = 60.0, height: float = 430.0) -> mg.Condenser:
    return rod(mg.Circle((radius, height), TUBE))


if __name__ == "__main__":
    bare = mg.solve(rod()).peak_field
    ranges = {"radius": (30, 150), "height": (350, 500)}
    best = mg.optimize(with_ring, ranges, tol=1e-6, quantity="peak_field")
    radius, height = best.parameters.values()
    print(f"bare: {bare.volts_per_metre / 1e6:.3f} kV/mm")
    print(f"with a ring of radius {radius:.0f} mm, at a height of {height:.0f} mm: {best.value / 1e6:.3f} kV/mm")

    mg.export(best.solution, "corona_ring.step")
    mg.export(best.solution, "corona_ring.png")

    # A ring that is narrower or lower takes too much of the field itself, and any other shields too little.
    for wider, higher in ((-10, 0), (10, 0), (0, -10), (0, 10)):
        assert mg.solve(with_ring(radius + wider, height + higher)).peak_field.volts_per_metre > best.value
