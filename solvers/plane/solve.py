"""The plane solver's entry."""

from collections.abc import Callable, Sequence

from mazegeom.solvers.plane import adapt
from mazegeom.solvers.plane.solution import PlaneSolution

from mazegeom.geometry.domain import Domain
from mazegeom.meshing.legacy import legacy

HIGHEST_DEGREE = adapt.HIGHEST


def solve(
    domain: Domain,
    potentials: Sequence[float | None],
    tol: float,
    *,
    degree: int | None = None,
    progress: Callable[[str], None] = lambda words: None,
    threads: int | None = None,
) -> PlaneSolution:
    region = legacy(domain, potentials)
    if degree is None:
        return PlaneSolution(*adapt.converge(region, tol, progress))
    from mazegeom.solvers.plane.estimator import auxiliary_estimate

    bounds = adapt.at_degree(region, degree)
    return PlaneSolution(bounds, f"the degree was fixed at {degree}", auxiliary_estimate(bounds))
