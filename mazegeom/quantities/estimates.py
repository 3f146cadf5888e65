"""The estimates that need no mesh, and how far they are from a solution."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from mazegeom.condenser import Condenser
from mazegeom.geometry.model.description import refuse_films, refuse_loads
from mazegeom.metrics import estimates as metrics
from mazegeom.metrics.arguments import TOLERANCE, tolerance
from mazegeom.solution import Solution, condenser_of
from mazegeom.support import checks
from mazegeom.support.bounded import Estimated
from mazegeom.support.errors import warn

COMPARED = ("qh_length", "qh_perimeter", "paper_length", "paper_perimeter", "gap_estimate", "hyperbolic_estimate")


@dataclass(frozen=True)
class Estimates(metrics.ShapeEstimates):
    """K is the conductor at the highest potential, and Ω the domain that the others bound. None is undefined."""

    capacity: float | None = None  # if a solution was given
    hyperbolic_length: Estimated | None = None  # if they were asked for
    hyperbolic_perimeter: Estimated | None = None

    @property
    def hyperbolic_estimate(self) -> float | None:
        """2/π of the hyperbolic perimeter: the capacity itself, along the middle of a straight channel."""
        return None if self.hyperbolic_perimeter is None else 2 / math.pi * self.hyperbolic_perimeter

    @property
    def paper_perimeter(self) -> float | None:
        """Both sides of the thread."""
        return None if self.paper_length is None else 2 * self.paper_length

    @property
    def errors(self) -> dict[str, float]:
        """Of each estimate that is defined, relative to the capacity. Empty if no solution was given."""
        if self.capacity is None:
            return {}
        values = {name: getattr(self, name) for name in COMPARED}
        return {name: value / self.capacity - 1 for name, value in values.items() if value is not None}


def estimate(condenser: Condenser | Solution, *, hyperbolic: bool = False, tol: float = TOLERANCE) -> Estimates:
    """The paper's estimates and the gap estimate, from the shape alone. A solution adds their `errors`.

    Args:
        condenser: The shape, or a solution of it.
        hyperbolic: Whether to add the hyperbolic measures of K in Ω. They need a mesh, and an Ω with one hole at most.
        tol: Of those measures.

    Returns:
        `Estimates`.

    Example:
        >>> round(mg.estimate(mg.square_maze(7)).quotient)
        196
    """
    shape = condenser_of(condenser)
    tol = tolerance(tol)
    refuse_films(shape, "An estimate")
    refuse_loads(shape, "An estimate")
    if shape.materials or shape.permittivity != 1:
        warn("The estimates look at the shape alone, as if the permittivity were 1 everywhere.")
    capacity = condenser.capacity if isinstance(condenser, Solution) else None
    found = Estimates(**vars(metrics.estimate(shape)), capacity=capacity)
    if not checks.flag(hyperbolic, "`hyperbolic`"):
        return found
    length, perimeter = metrics.hyperbolic_measures(shape, tol)
    return replace(found, hyperbolic_length=length, hyperbolic_perimeter=perimeter)
