"""The result of a solve."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mazegeom.arrays import Array, pairs
from mazegeom.errors import InputError
from mazegeom.geometry.condenser import Condenser
from mazegeom.meshing.locate import Locator, Places
from mazegeom.solvers.blocks import POTENTIAL
from mazegeom.solvers.bounds import Bounds, fixed_potentials
from mazegeom.solvers.fields import Field
from mazegeom.solvers.intensity import Singularity, singularities


def _frozen(values: Array) -> Array:
    values = np.array(values)
    values.flags.writeable = False
    return values


class Solution:
    """A condenser's capacity between two bounds, and its field. `mazegeom.solve` makes one.

    Capacities are per unit depth and over ε₀. Potentials are in the conductors' own units, lengths in the condenser's.
    """

    def __init__(self, bounds: Bounds, converged: bool, seconds: float, estimate: float | None = None) -> None:
        self._bounds, self._mesh = bounds, bounds.space.mesh
        self.converged = converged
        self.seconds = seconds
        self.estimated_error = estimate  # of `upper`, by the auxiliary subspace; only at a fixed degree
        volts, fixed = fixed_potentials(self.condenser)
        self._zero, self._volts = float(volts[fixed].min()), float(np.ptp(volts[fixed]))
        self._potentials = _frozen(np.where(fixed, volts, self._zero + self._volts * bounds.drive))

    def __repr__(self) -> str:
        return f"<Solution: {self.lower!r} <= capacity <= {self.upper!r}>"

    def _repr_png_(self) -> bytes:
        from mazegeom.api import png

        return png(self)

    @property
    def condenser(self) -> Condenser:
        return self._mesh.region.condenser

    @property
    def capacity(self) -> float:
        """The midpoint of the bounds."""
        return self._bounds.capacity

    @property
    def lower(self) -> float:
        return self._bounds.lower

    @property
    def upper(self) -> float:
        return self._bounds.upper

    @property
    def unknowns(self) -> int:
        """Of the larger of the two condensed systems."""
        return self._bounds.unknowns

    @property
    def conductors(self) -> list[str]:
        """The names, in the order of the matrix."""
        return self.condenser.names

    @property
    def matrix(self) -> Array:
        """The Maxwell matrix: charges = matrix @ potentials. The mutual capacity of i and j is -matrix[i, j]."""
        return _frozen(self._bounds.matrix)

    @property
    def matrix_error(self) -> Array:
        """A bound on the absolute error of each entry."""
        return _frozen(self._bounds.matrix_error)

    @property
    def potentials(self) -> Array:
        """Of the conductors, the floating ones included."""
        return self._potentials

    @property
    def charges(self) -> Array:
        """Per unit depth, over ε₀."""
        return _frozen(self.matrix @ self._bounds.drive * self._volts * fixed_potentials(self.condenser)[1])

    @property
    def potentials_error(self) -> Array:
        """A bound on the error of each floating potential; 0 for a fixed one."""
        free, drive = ~fixed_potentials(self.condenser)[1], self._bounds.drive
        error = np.zeros(len(free))
        if free.any():
            # The true charges at these potentials are at most `stray`; the true matrix takes them back to potentials.
            inverse = np.abs(np.linalg.pinv(self.matrix[free][:, free]))
            stray = (self.matrix_error @ np.abs(drive) + np.abs(self.matrix @ drive))[free]
            feedback = (inverse @ self.matrix_error[free][:, free]).sum(axis=1).max()
            error[free] = min((inverse @ stray).max() / (1 - feedback), 1) if feedback < 1 else 1
        return _frozen(error * self._volts)

    @property
    def charges_error(self) -> Array:
        """A bound on the error of each charge."""
        error = self.matrix_error @ np.abs(self._bounds.drive) * self._volts
        error += (np.abs(self.matrix) + self.matrix_error) @ self.potentials_error
        return _frozen(error * fixed_potentials(self.condenser)[1])

    def potential(self, points: ArrayLike) -> Array:
        """The potential at points (n, 2); NaN where there is no field."""
        places, shape = self._locate(points)
        return self._sample(places)[0].reshape(shape)

    def field(self, points: ArrayLike) -> Array:
        """The field -∇u, (n, 2); NaN where there is none. On a slit it is that of either side."""
        places, shape = self._locate(points)
        return pairs(self._sample(places)[1].reshape(shape))

    def singularities(self) -> list[Singularity]:
        """The corners where the field is infinite, strongest first. Nearly flat ones may be left out."""
        return singularities(self._field, self._volts, self.upper - self.lower)

    @cached_property
    def _field(self) -> Field:
        return Field(self._bounds.space, POTENTIAL, self._bounds.values[POTENTIAL])

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self._mesh)

    def _locate(self, points: ArrayLike) -> tuple[Places, tuple[int, ...]]:
        try:
            xy = np.asarray(points, float)
        except (TypeError, ValueError):
            raise InputError("Points must be numbers in an array of shape (n, 2).") from None
        xy = xy.reshape(0, 2) if xy.shape == (0,) else xy
        if xy.ndim == 0 or xy.shape[-1] != 2:
            raise InputError(f"Points must have the shape (n, 2), not {xy.shape}.")
        with np.errstate(invalid="ignore", over="ignore"):
            z = self._mesh.region.frame.inward(np.ascontiguousarray(xy).view(complex).ravel())
        return self._locator(z), xy.shape[:-1]

    def _sample(self, places: Places) -> tuple[Array, Array]:
        """The potential, and the field as complex numbers."""
        value, gradient = self._field(places)
        return self._zero + self._volts * value, gradient * (-self._volts / self._mesh.region.frame.scale)
