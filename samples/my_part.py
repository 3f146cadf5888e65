"""Your own function as a family:  mazegeom solve my_part.py:build gap=0.2"""

import mazegeom as mg


def build(gap: float = 0.5, radius: float = 1.0) -> mg.Condenser:
    """Two round wires in open space. The capacity is π / acosh(1 + gap / (2 radius))."""
    left, right = (mg.Circle((side * (radius + gap / 2), 0), radius) for side in (-1, 1))
    return mg.Condenser([mg.Conductor("left", [left], 0), mg.Conductor("right", [right], 1)], units="mm")
