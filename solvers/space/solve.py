"""The entry of the solver in space."""

from __future__ import annotations

from collections.abc import Sequence

from mazegeom.geometry.stack import Stack
from mazegeom.meshing.space.footprint import footprint_of
from mazegeom.solvers.plane.loads import Conductors
from mazegeom.solvers.space.adapt import Progress, converge
from mazegeom.solvers.space.solution import SpaceSolution
from mazegeom.support.threads import working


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
        bounds, shortfall = converge(footprint_of(stack), conductors, tol, progress, workers)
    return SpaceSolution(bounds, conductors, shortfall, threads)
