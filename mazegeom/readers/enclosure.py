"""The grounded circle that `enclose` adds."""

from __future__ import annotations

import math

from mazegeom.geometry.model.curves import Arc, Circle, Curve, bounds_of
from mazegeom.geometry.model.description import Conductor
from mazegeom.support import checks
from mazegeom.support.errors import InputError


def enclosure(curves: list[Curve], enclose: object, taken: list[str], is_revolved: bool = False) -> Conductor:
    """`enclose` times as large as the circle round the curves' box, under a name that is not taken.

    Round a body of revolution it is a sphere.
    """
    factor = checks.number(enclose, "`enclose`")
    if factor <= 1:
        raise InputError(f"`enclose` must be greater than 1, so that the circle clears the drawing; it is {factor:g}.")
    xmin, ymin, xmax, ymax = bounds_of(curves)
    if is_revolved:
        xmin = -xmax
    centre = ((xmin + xmax) / 2, (ymin + ymax) / 2)
    radius = factor * math.hypot(xmax - xmin, ymax - ymin) / 2
    name = "enclosure"
    while name in taken:
        name += "_"
    return Conductor(name, [Arc(centre, radius, -90, 90) if is_revolved else Circle(centre, radius)], 0)
