"""Parts that pass heat to the air. Lengths are in mm, or text such as "2in"."""

from __future__ import annotations

import math

from mazegeom.condenser import Condenser
from mazegeom.families.devices import radial_fins
from mazegeom.geometry.model.curves import Circle
from mazegeom.geometry.model.description import Conductor
from mazegeom.support import checks, units
from mazegeom.support.errors import InputError


def heat_sink(
    fins: int = 12,
    diameter: float = 60.0,
    hub: float = 10.0,
    bore: float = 5.0,
    thickness: float = 1.5,
    conductivity: float = 200.0,
    film: float = 10.0,
) -> Condenser:
    """An extruded profile with radial fins inside a `diameter`, heated in its bore; `hub` and `bore` are radii.

    The metal's `conductivity` is in W/(m K), and the `film` of the air on it in W/(m2 K).

    Args:
        fins: Their number.
        diameter: Over the fins, in mm.
        hub: In mm.
        bore: In mm.
        thickness: Of a fin, in mm.
        conductivity: In W/(m K).
        film: In W/(m2 K).

    Example:
        >>> round(mg.solve(mg.heat_sink(), height="50mm").kelvins_per_watt, 2)
        3.73
    """
    sizes = {"diameter": diameter, "hub": hub, "bore": bore, "thickness": thickness}
    diameter, hub, bore, thickness = (units.length(size, "mm", f"The parameter {name}") for name, size in sizes.items())
    if bore >= hub:
        raise InputError(f"The bore leaves no hub: the parameter bore must be below {hub:g}.")
    least = 2 * math.hypot(hub, thickness / 2)
    if diameter <= least:
        raise InputError(f"The fins have no room: the parameter diameter must exceed {least:.6g}.")
    length = math.sqrt(diameter**2 - thickness**2) / 2 - hub  # so that the corners of the tips lie on the diameter
    profile = radial_fins(fins, hub, length, thickness, shroud=diameter).conductors[1].curves
    air = Conductor("air", profile, 0, film=checks.positive(film, "The parameter film"))
    source = Conductor("source", [Circle((0, 0), bore)], 1)
    return Condenser(
        [air, source], units="mm", permittivity=checks.positive(conductivity, "The parameter conductivity")
    )
