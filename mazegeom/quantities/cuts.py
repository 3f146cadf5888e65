"""The largest cut of a shape's cusps that keeps its capacity within an error."""

from __future__ import annotations

import math

from mazegeom.geometry.model.description import refuse_films, refuse_loads
from mazegeom.geometry.regions.region import Region, find_region
from mazegeom.options import thread_count
from mazegeom.options.solving import FINEST_TOLERANCE
from mazegeom.shaping.as_built.defeature import blunted, cusps
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.interface import Request
from mazegeom.solvers.plane.field import PlaneField, solved
from mazegeom.support.errors import InputError, MazegeomError

HALVINGS = 10  # of the range of log radius, which leaves it within 1%
MARGIN = 50  # the solves are this much finer than the error, so that their own widths use little of it


def largest_cut(region: Region, error: float, threads: int | None) -> float | None:
    """The radius, such that the filled, the insulated and the uncut shape are all within `error` of each other."""
    if not len(cusps(region)):
        return None
    refuse_films(region.condenser, "The search for the largest cut")
    refuse_loads(region.condenser, "The search for the largest cut")
    tol = max(error / MARGIN, FINEST_TOLERANCE)

    def bounds(shape: Region) -> PlaneField:
        return solved(shape.domain, Conductors.of_condenser(shape.condenser), Request(tol, thread_count(threads)))

    whole = bounds(region)

    def fits(radius: float) -> bool:
        try:
            found = [whole, *(bounds(find_region(blunted(region, radius, fill))) for fill in (True, False))]
        except MazegeomError:
            return False
        return max(each.upper for each in found) - min(each.lower for each in found) <= error * whole.lower

    # The range that `blunted` accepts.
    frame = region.domain.frame
    low = 1e-4 * frame.scale
    high = frame.far / 5 * frame.scale
    best = None
    for _ in range(HALVINGS):
        middle = float(f"{math.sqrt(low * high):.3g}")
        if fits(middle):
            low = best = middle
        else:
            high = middle
    if best is None:
        raise InputError(f"No cut of the cusps is sure to keep the capacity within {error:g}. Allow a larger error.")
    return best
