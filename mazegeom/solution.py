"""The solution that users hold."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from mazegeom.condenser import Condenser, public
from mazegeom.geometry.region import Region
from mazegeom.solvers.plane.intensity import Singularity
from mazegeom.solvers.plane.solution import PlaneSolution
from mazegeom.support.arrays import Array, pairs
from mazegeom.support.errors import InputError


class Solution:
    """A condenser's capacity between two bounds, and its field. `mazegeom.solve` makes one.

    Capacities are per unit depth and over ε₀. Potentials are in the conductors' own units, lengths in the condenser's.
    """

    def __init__(self, region: Region, plane: PlaneSolution, converged: bool, seconds: float) -> None:
        self._region = region
        self._plane = plane
        self.converged = converged
        self.seconds = seconds
        self.estimated_error = plane.estimated_error  # of `upper`, by the auxiliary subspace; only at a fixed degree

    def __repr__(self) -> str:
        return f"<Solution: {self.lower!r} <= capacity <= {self.upper!r}>"

    def _repr_png_(self) -> bytes:
        from mazegeom.api import png

        return png(self)

    @property
    def condenser(self) -> Condenser:
        return public(self._region.condenser)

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
    def unknowns(self) -> int:
        """Of the larger of the two condensed systems."""
        return self._plane.unknowns

    @property
    def conductors(self) -> list[str]:
        """The names, in the order of the matrix."""
        return self.condenser.names

    @property
    def matrix(self) -> Array:
        """The Maxwell matrix: charges = matrix @ potentials. The mutual capacity of i and j is -matrix[i, j]."""
        return self._plane.matrix

    @property
    def matrix_error(self) -> Array:
        """A bound on the absolute error of each entry."""
        return self._plane.matrix_error

    @property
    def potentials(self) -> Array:
        """Of the conductors, the floating ones included."""
        return self._plane.potentials

    @property
    def charges(self) -> Array:
        """Per unit depth, over ε₀."""
        return self._plane.charges

    @property
    def potentials_error(self) -> Array:
        """A bound on the error of each floating potential; 0 for a fixed one."""
        return self._plane.potentials_error

    @property
    def charges_error(self) -> Array:
        """A bound on the error of each charge."""
        return self._plane.charges_error

    def potential(self, points: ArrayLike) -> Array:
        """The potential at points (n, 2); NaN where there is no field."""
        z = _complex(points)
        return self._plane.sample(z.ravel())[0].reshape(z.shape)

    def field(self, points: ArrayLike) -> Array:
        """The field -∇u, (n, 2); NaN where there is none. On a slit it is that of either side."""
        z = _complex(points)
        return pairs(self._plane.sample(z.ravel())[1].reshape(z.shape))

    def singularities(self) -> list[Singularity]:
        """The corners where the field is infinite, strongest first. Nearly flat ones may be left out."""
        return self._plane.singularities()


def _complex(points: ArrayLike) -> Array:
    try:
        xy = np.asarray(points, float)
    except (TypeError, ValueError):
        raise InputError("Points must be numbers in an array of shape (n, 2).") from None
    xy = xy.reshape(0, 2) if xy.shape == (0,) else xy
    if xy.ndim == 0 or xy.shape[-1] != 2:
        raise InputError(f"Points must have the shape (n, 2), not {xy.shape}.")
    return np.ascontiguousarray(xy).view(complex).reshape(xy.shape[:-1])
