"""The estimates that need no mesh, and how far they are from a solution."""

from __future__ import annotations

from dataclasses import dataclass

from mazegeom.condenser import Condenser
from mazegeom.geometry.model.description import refuse_films
from mazegeom.metrics import estimates as metrics
from mazegeom.solution import Solution, condenser_of
from mazegeom.support.errors import warn

COMPARED = ("qh_length", "qh_perimeter", "paper_length", "paper_perimeter", "gap_estimate")


@dataclass(frozen=True)
class Estimates(metrics.ShapeEstimates):
    """K is the conductor at the highest potential, and Ω the domain that the others bound. None is undefined."""

    capacity: float | None = None  # if a solution was given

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


def estimate(condenser: Condenser | Solution) -> Estimates:
    """The paper's estimates and the gap estimate, from the shape alone. A solution adds their `errors`.

    Args:
        condenser: The shape, or a solution of it.

    Returns:
        `Estimates`.

    Example:
        >>> round(mg.estimate(mg.square_maze(7)).quotient)
        196
    """
    shape = condenser_of(condenser)
    refuse_films(shape, "An estimate")
    if shape.materials or shape.permittivity != 1:
        warn("The estimates look at the shape alone, as if the permittivity were 1 everywhere.")
    capacity = condenser.capacity if isinstance(condenser, Solution) else None
    return Estimates(**vars(metrics.estimate(shape)), capacity=capacity)
