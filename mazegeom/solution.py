"""The solution that users hold, and the record behind it that the other stages read."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from mazegeom.condenser import Condenser, public
from mazegeom.geometry.region import Region
from mazegeom.options import Options
from mazegeom.support import bounded, digits, units
from mazegeom.support.arrays import Complex, Real, pairs
from mazegeom.support.bounded import Bounded
from mazegeom.support.constants import EPSILON_0
from mazegeom.support.errors import InputError, brief

if TYPE_CHECKING:
    from mazegeom.exporters.subject import Result
    from mazegeom.solvers.plane.intensity import Singularity
    from mazegeom.solvers.plane.solution import PlaneSolution


@dataclass(frozen=True, eq=False)
class Solved:
    """What a solve leaves."""

    region: Region
    plane: PlaneSolution
    converged: bool
    seconds: float
    height: float | None  # in the condenser's units

    def result(self) -> Result:
        """As the exporters take it."""
        from mazegeom.exporters.subject import Result

        plane = self.plane
        return Result(
            caption=f"capacity {digits.settled(plane.lower, plane.upper)}",
            potentials=plane.potentials,
            sample=plane.sample,
            nodal_values=plane.nodal_values,
            field_lines=plane.field_lines,
        )


class Solution:
    """A condenser's capacity between two bounds, and its field. `mazegeom.solve` makes one.

    Capacities are per unit depth and over ε₀. Potentials are in the conductors' own units, lengths in the condenser's.
    The physical results are floats with their own `lower` and `upper`.
    """

    def __init__(self, solved: Solved) -> None:
        self._solved = solved
        self._plane = solved.plane

    def __repr__(self) -> str:
        return f"<Solution: {self.lower!r} <= capacity <= {self.upper!r}>"

    def _repr_png_(self) -> bytes:
        from mazegeom.exporters.picture import for_notebook
        from mazegeom.exporters.subject import Subject

        return for_notebook(Subject(self._solved.region, Options(), self._solved.result()))

    @property
    def condenser(self) -> Condenser:
        return public(self._solved.region.condenser)

    @property
    def capacity(self) -> float:
        """The midpoint of the bounds."""
        return self._plane.capacity

    @property
    def lower(self) -> float:
        return self._plane.lower

    @property
    def upper(self) -> float:
        return self._plane.upper

    @property
    def converged(self) -> bool:
        """Whether the bounds are within the tolerance. They are valid either way."""
        return self._solved.converged

    @property
    def estimated_error(self) -> float | None:
        """Of `upper`, by the auxiliary subspace; only at a fixed degree."""
        return self._plane.estimated_error

    @property
    def seconds(self) -> float:
        return self._solved.seconds

    @property
    def unknowns(self) -> int:
        """Of the larger of the two condensed systems."""
        return self._plane.unknowns

    @property
    def height(self) -> float | None:
        """The depth that `solve` was given, in the condenser's units."""
        return self._solved.height

    @property
    def farads_per_metre(self) -> Bounded:
        return bounded.product(capacity_of(self), EPSILON_0)

    @property
    def farads(self) -> Bounded | None:
        """Over the height, without the field that fringes at the ends; None if `solve` was given no height."""
        if self.height is None:
            return None
        return bounded.product(self.farads_per_metre, units.metres(self.height, self.condenser.units))

    @property
    def shape_factor(self) -> Bounded:
        """Per unit depth: the capacity over the background's permittivity, or conductivity."""
        return bounded.product(capacity_of(self), 1 / self.condenser.permittivity)

    @property
    def kelvin_metres_per_watt(self) -> Bounded:
        """The thermal resistance of one metre of depth, with each permittivity read as a conductivity in W/(m K)."""
        return bounded.inverse(capacity_of(self))

    @property
    def kelvins_per_watt(self) -> Bounded | None:
        """The thermal resistance over the height; None if `solve` was given no height."""
        if self.height is None:
            return None
        return bounded.inverse(bounded.product(capacity_of(self), units.metres(self.height, self.condenser.units)))

    @property
    def conductors(self) -> list[str]:
        """The names, in the order of the matrix."""
        return self.condenser.names

    @property
    def matrix(self) -> Real:
        """The Maxwell matrix: charges = matrix @ potentials. The mutual capacity of i and j is -matrix[i, j]."""
        return self._plane.matrix

    @property
    def matrix_error(self) -> Real:
        """A bound on the absolute error of each entry."""
        return self._plane.matrix_error

    @property
    def potentials(self) -> Real:
        """Of the conductors, the floating ones included."""
        return self._plane.potentials

    @property
    def charges(self) -> Real:
        """Per unit depth, over ε₀."""
        return self._plane.charges

    @property
    def potentials_error(self) -> Real:
        """A bound on the error of each floating potential; 0 for a fixed one."""
        return self._plane.potentials_error

    @property
    def charges_error(self) -> Real:
        """A bound on the error of each charge."""
        return self._plane.charges_error

    def potential(self, points: ArrayLike) -> Real:
        """The potential at points (n, 2); NaN where there is no field."""
        z = _complex(points)
        return self._plane.sample(z.ravel())[0].reshape(z.shape)

    def field(self, points: ArrayLike) -> Real:
        """The field -∇u, (n, 2); NaN where there is none, or it is infinite. On a slit it is that of either side."""
        z = _complex(points)
        return pairs(self._plane.sample(z.ravel())[1].reshape(z.shape))

    def singularities(self) -> list[Singularity]:
        """The corners where the field is infinite, strongest first. Nearly flat ones may be left out."""
        return self._plane.singularities()


def solved(solution: object) -> Solved:
    """The record behind a solution. It is a function, so that it is no part of the public class."""
    if not isinstance(solution, Solution):
        raise InputError(f"A solution is needed, not {brief(solution)}. Make one with solve.")
    return solution._solved


def capacity_of(solution: Solution) -> Bounded:
    return Bounded(solution.capacity, solution.lower, solution.upper)


def condenser_of(subject: object) -> Condenser:
    """Wherever a condenser is taken, so is its solution."""
    return subject.condenser if isinstance(subject, Solution) else public(subject)


def _complex(points: ArrayLike) -> Complex:
    try:
        if np.iscomplexobj(points):
            raise TypeError
        xy = np.asarray(points, float)
    except (TypeError, ValueError, OverflowError):
        raise InputError("Points must be real numbers in an array of shape (n, 2).") from None
    if xy.shape == (0,):
        xy = xy.reshape(0, 2)
    if xy.ndim == 0 or xy.shape[-1] != 2:
        raise InputError(f"Points must have the shape (n, 2), not {xy.shape}.")
    return np.ascontiguousarray(xy).view(complex).reshape(xy.shape[:-1])
