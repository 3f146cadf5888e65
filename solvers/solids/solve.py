"""The entry of the solver for solids of any shape."""

from __future__ import annotations

from mazegeom.shapes.solids import SolidShape
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.interface import Request, Solver
from mazegeom.solvers.solids.adapt import AdaptiveSolve
from mazegeom.solvers.solids.field import SolidField
from mazegeom.support.threads import working

TOLERANCE = 1e-2  # a part is seldom made closer, and each further digit takes five times as long


def solve(shape: SolidShape, request: Request) -> SolidField:
    conductors = Conductors.of_condenser(shape.condenser)
    with working(request.threads) as workers:
        outcome, stop = AdaptiveSolve(shape.scene, conductors, request, workers).run()
    return SolidField(outcome, conductors, stop, request, [material.name for material in shape.condenser.materials])


SOLVER = Solver(solve=solve, default_tolerance=TOLERANCE)
