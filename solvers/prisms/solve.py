"""The entry of the solver in space."""

from __future__ import annotations

import math
from collections.abc import Sequence

from mazegeom.geometry.regions.stack import Stack
from mazegeom.meshing.graded.forecast import require_room_to_simplify
from mazegeom.meshing.prisms.footprint import Footprint, footprint_of
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.prisms.adapt import Progress, converge
from mazegeom.solvers.prisms.bounds import Bounds
from mazegeom.solvers.prisms.solution import SpaceSolution
from mazegeom.support.errors import MazegeomError, MeshError
from mazegeom.support.threads import Workers, working

BUSY = 300  # walls; fewer take seconds as they are
SIMPLER = 0.6  # the share of its walls, at most, with which two simpler parts are quicker than the one
TOO_BUSY = 2000  # walls; if the simpler parts miss the tolerance, so many would take many minutes more


def solve(
    stack: Stack,
    potentials: Sequence[float | None],
    tol: float,
    *,
    progress: Progress = lambda words: None,
    threads: int | None = None,
) -> SpaceSolution:
    """The stack's conductors are at these potentials; None floats."""
    conductors = Conductors.of(potentials)
    with working(threads) as workers:
        bounds, shortfall = _closest(footprint_of(stack), conductors, tol, progress, workers)
    return SpaceSolution(stack, bounds, conductors, shortfall, threads)


def _closest(
    footprint: Footprint, conductors: Conductors, tol: float, progress: Progress, workers: Workers
) -> tuple[Bounds, str]:
    """A busy part is solved between two simpler ones, and so is one that cannot be meshed as it is."""

    def between(most_walls: float) -> tuple[Bounds, str] | None:
        from mazegeom.solvers.prisms.monotonicity.bounds import sandwiched

        return sandwiched(footprint.stack, conductors, tol, most_walls, progress, workers)

    walls = len(footprint.domain.boundary)
    require_room_to_simplify(footprint.domain)
    found = between(SIMPLER * walls) if walls > BUSY else None
    if found and (not found[1] or walls > TOO_BUSY):
        return found
    try:
        exact = converge(footprint, conductors, tol, progress, workers)
    except MeshError:
        found = found or between(math.inf)
        if found is None:
            raise
        return found
    except MazegeomError:  # it is too large
        if found is None:
            raise
        return found
    return found if found and found[0].capacity.error < exact[0].capacity.error else exact
