"""The entry of the solver in space."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

from mazegeom.geometry.model.curves import deviation_of
from mazegeom.geometry.model.description import all_curves, refitted
from mazegeom.geometry.regions.stack import Stack, find_stack
from mazegeom.meshing.graded.forecast import require_room_to_simplify
from mazegeom.meshing.prisms.footprint import Footprint, footprint_of
from mazegeom.shapes.prisms import PrismShape
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.interface import Progress, Request, Solver, Stop
from mazegeom.solvers.prisms.adapt import converge
from mazegeom.solvers.prisms.bounds import PrismBounds
from mazegeom.solvers.prisms.field import PrismField
from mazegeom.support.errors import MazegeomError, MeshError
from mazegeom.support.threads import Workers, working

BUSY = 300  # walls; fewer take seconds as they are
SIMPLER = 0.6  # the share of its walls, at most, with which two simpler parts are quicker than the one
TOO_BUSY = 2000  # walls; if the simpler parts miss the tolerance, so many would take many minutes more
FEW_NETS = 4  # that float; in so busy a part, more leave no outline any room
FINER_FIT = 0.02  # the factor on the fits of a part that misses its tolerance: under four times the arcs
TOLERANCE = 1e-2  # a part is seldom made closer, and each further digit takes three times as long


def solve(shape: PrismShape, request: Request) -> PrismField:
    """The field of a part. If it misses the tolerance, any splines are fitted more finely for a second try."""
    found = _solved(shape.stack, request)
    if found.error <= request.tol:
        return found
    with suppress(MazegeomError):  # the first bounds stand
        finer = refitted(shape.condenser, FINER_FIT)
        if finer is not None:
            found = min(found, _solved(find_stack(finer), request), key=lambda field: field.error)
    if found.error > request.tol and deviation_of(all_curves(shape.condenser)) > 0:
        remedy = "The margins also allow for fitted curves, and a smaller `fit` narrows that part"
        found.stop = replace(found.stop, explanation=f"{found.stop.explanation}. {remedy}")
    return found


def _solved(stack: Stack, request: Request) -> PrismField:
    conductors = Conductors.of_condenser(stack.condenser)
    with working(request.threads) as workers:
        bounds, stop = _closest(footprint_of(stack), conductors, request.tol, request.progress, workers)
    return PrismField(stack, replace(bounds, of_loads=()), conductors, stop, request.threads)


def _closest(
    footprint: Footprint, conductors: Conductors, tol: float, progress: Progress, workers: Workers
) -> tuple[PrismBounds, Stop]:
    """The closest bounds for a part. A busy one gets monotonicity bounds, and so does one that cannot be meshed."""

    def between(most_walls: float) -> tuple[PrismBounds, Stop] | None:
        from mazegeom.solvers.prisms.monotonicity.bounds import monotonicity_bounds
        from mazegeom.solvers.prisms.monotonicity.floating import without_far_nets

        stack = footprint.stack
        if walls > TOO_BUSY and conductors.floating.sum() > FEW_NETS and not conductors.is_loaded:
            return without_far_nets(stack, conductors, tol, most_walls, progress, workers)
        return monotonicity_bounds((stack, stack), conductors, tol, most_walls, progress, workers)

    walls = len(footprint.domain.boundary)
    require_room_to_simplify(footprint.domain)
    found = between(SIMPLER * walls) if walls > BUSY else None
    if found and (not found[1].is_short or walls > TOO_BUSY):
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


SOLVER = Solver(solve=solve, default_tolerance=TOLERANCE)
