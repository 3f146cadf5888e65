"""The plane solver's entry."""

from __future__ import annotations

from collections.abc import Sequence

from mazegeom.geometry.regions.domain import Domain
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.plane.adapt import HIGHEST_DEGREE, Progress, at_degree, converge
from mazegeom.solvers.plane.estimator import auxiliary_estimate
from mazegeom.solvers.plane.solution import PlaneSolution
from mazegeom.support.threads import working

__all__ = ["HIGHEST_DEGREE", "solve"]


def solve(
    domain: Domain,
    potentials: Sequence[float | None],
    tol: float,
    *,
    degree: int | None = None,
    progress: Progress = lambda words: None,
    threads: int | None = None,
) -> PlaneSolution:
    """The domain's first boundaries are conductors at these potentials; None floats. A `degree` stops all adapting."""
    conductors = Conductors.of(potentials)
    with working(threads) as workers:
        if degree is None:
            bounds, shortfall = converge(domain, conductors, tol, progress, workers)
            return PlaneSolution(bounds, conductors, shortfall, None, threads)
        bounds = at_degree(domain, conductors, degree, workers)
        has_films = any(boundary.film for boundary in domain.boundaries)  # the auxiliary subspace knows none
        estimate = None if has_films else auxiliary_estimate(bounds, workers)
        return PlaneSolution(bounds, conductors, f"the degree was fixed at {degree}", estimate, threads)
