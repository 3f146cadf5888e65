"""The largest cut of a shape's cusps that keeps its capacity within an error."""

from __future__ import annotations

import math

from mazegeom.geometry.description import potentials_of
from mazegeom.geometry.region import Region, find_region
from mazegeom.shaping.defeature import blunted, cusps
from mazegeom.solvers.plane.solve import solve
from mazegeom.support.errors import InputError, MazegeomError

HALVINGS = 10  # of the range of log radius, which leaves it within 1%


def largest_cut(region: Region, error: float) -> float | None:
    """The radius, such that the filled, the insulated and the uncut shape are all within `error` of each other."""
    if not len(cusps(region)):
        return None
    tol = max(error / 50, 1e-12)
    whole = solve(region.domain, potentials_of(region.condenser), tol)

    def fits(radius: float) -> bool:
        try:
            shapes = [find_region(blunted(region, radius, fill)) for fill in (True, False)]
            found = [whole, *(solve(shape.domain, potentials_of(shape.condenser), tol) for shape in shapes)]
        except MazegeomError:
            return False
        return max(b.upper for b in found) - min(b.lower for b in found) <= error * whole.lower

    low, high, best = 1e-4 * region.domain.frame.scale, region.domain.frame.far / 5 * region.domain.frame.scale, None
    for _ in range(HALVINGS):
        middle = float(f"{math.sqrt(low * high):.3g}")
        low, high, best = (middle, high, middle) if fits(middle) else (low, middle, best)
    if best is None:
        raise InputError(f"No cut of the cusps is sure to keep the capacity within {error:g}. Allow a larger error.")
    return best
