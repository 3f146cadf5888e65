"""What the functions of `metrics` take and give: domains, curves, tolerances, and values with their errors."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mazegeom.geometry.model.curves import Curve, EndlessLine, curves_of
from mazegeom.geometry.model.description import Description, potentials_of
from mazegeom.geometry.regions.open_set import Walls
from mazegeom.geometry.regions.partition import Partition, find_partition
from mazegeom.geometry.regions.plain import PlainDomain, find_domain
from mazegeom.options.solving import FINEST_TOLERANCE
from mazegeom.solution import Solution
from mazegeom.support import checks
from mazegeom.support.arrays import NONE, Complex, Mask, Real
from mazegeom.support.bounded import Estimated
from mazegeom.support.errors import InputError, MazegeomError, brief, place

TOLERANCE = 1e-8
NO_WALLS = "All conductors are at one potential, so none is left to bound Ω. Add the walls as a conductor."


@dataclass(frozen=True)
class Exterior:
    """The domain outside some curves. Infinity is one of its points, so the outside of one outline has no hole."""

    curves: Curve | Sequence[Curve]


DomainLike = Curve | Sequence[Curve] | Exterior | PlainDomain | Description | Solution


class EstimatedArray(np.ndarray):
    """An array with an estimate of the `error` of each entry. What is computed from it is a plain array."""

    error: Real

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array.view(np.ndarray)[()]

    def __getitem__(self, index: Any) -> Any:
        return self.view(np.ndarray)[index]

    def __repr__(self) -> str:
        return repr(self.view(np.ndarray))


def estimated(values: Real, errors: Real, z: Complex) -> Estimated | EstimatedArray:
    """Values at the points z, in their shape."""
    lost = ~np.isfinite(values + errors)
    if lost.any():
        raise MazegeomError(
            f"The result at {place(z.ravel()[lost][0])} is beyond double precision, so near the boundary or so deep in "
            "a narrow corner. Move the point further in."
        )
    if not z.ndim:
        return Estimated.of(values[0], errors[0])
    result = values.reshape(z.shape).view(EstimatedArray)
    result.error = errors.reshape(z.shape)
    return result


def tolerance(tol: object) -> float:
    return checks.within(tol, "`tol`", FINEST_TOLERANCE, 0.5)


def curve_list(value: object, what: str, endless: bool = True) -> tuple[Curve, ...]:
    """One curve, or several."""
    items = (value,) if isinstance(value, Curve) else checks.sequence(value, what)
    kinds = "polylines, arcs, circles or endless lines" if endless else "polylines, arcs or circles"
    wrong = [item for item in items if not isinstance(item, Curve) or (isinstance(item, EndlessLine) and not endless)]
    if wrong or not items:
        raise InputError(f"{what} must be one or more {kinds}, not {brief(wrong[0] if wrong else value)}.")
    return items


def edges_of_k(partition: Partition) -> Mask:
    """The edges of K: of the conductors at the highest fixed potential that faces the field."""
    return np.isin(partition.conductor, _conductors_of_k(partition))


def _conductors_of_k(partition: Partition) -> list[int]:
    potentials = potentials_of(partition.condenser)
    facing = set(partition.conductor[partition.facing].tolist())
    fixed = {k: value for k in facing if (value := potentials[k]) is not None}
    return [k for k, value in fixed.items() if value == max(fixed.values())]


def walls_round_k(partition: Partition) -> Walls:
    """Ω: what can be reached from K without crossing another conductor."""
    of_k = _conductors_of_k(partition)
    others = [conductor for k, conductor in enumerate(partition.condenser.conductors) if k not in of_k]
    if not others:
        raise InputError(NO_WALLS)
    marks = partition.graph.edges.middle[edges_of_k(partition) & partition.facing]
    return Walls.round([curve for conductor in others for curve in conductor.curves], partition.frame.outward(marks))


def walls_of(domain: object) -> Walls:
    """The walls of a domain in any of its forms."""
    if isinstance(domain, Solution):
        domain = domain.condenser
    if isinstance(domain, Description):
        if domain.dimensions != 2:
            raise InputError("A domain lies in the plane, and this condenser is in space. Give its cross-section.")
        return walls_round_k(find_partition(domain))
    if isinstance(domain, PlainDomain):
        tagged = find_domain(domain)
        return Walls.enclosing(curves_of(tagged.frame.outward_edges(tagged.graph.edges[tagged.boundary != NONE])))
    if isinstance(domain, Exterior):
        return Walls.from_outside(curve_list(domain.curves, "An exterior's boundary"))
    if isinstance(domain, str | bytes) or not isinstance(domain, Curve | Iterable):
        raise InputError(f"The domain must be its boundary's curves, a Domain or a condenser, not {brief(domain)}.")
    return Walls.bounding(curve_list(domain, "The domain's boundary"))
