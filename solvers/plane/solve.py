"""The plane solver's entry."""

from __future__ import annotations

from mazegeom.shapes.plane import PlaneShape
from mazegeom.solvers.interface import Request, Solver
from mazegeom.solvers.plane import curved, memory
from mazegeom.solvers.plane.adapt import first_degree

TOLERANCE = 1e-8  # far closer than any part is made, and only a few times the work of three digits


def _require_room(shape: PlaneShape, request: Request) -> None:
    memory.require_for_domain(shape.domain, request.degree or first_degree(request.tol))


SOLVER = Solver[PlaneShape](
    solve=lambda shape, request: curved.solve(shape.region, request),
    default_tolerance=TOLERANCE,
    require_room=_require_room,
)
