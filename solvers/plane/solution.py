"""The result of a solve."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from mazegeom.solvers.plane.blocks import POTENTIAL
from mazegeom.solvers.plane.bounds import Bounds, fixed_potentials
from mazegeom.solvers.plane.fields import Field
from mazegeom.solvers.plane.intensity import Singularity, singularities

from mazegeom.geometry.description import Description
from mazegeom.meshing.locate import Locator, Places
from mazegeom.support.arrays import Array


def _frozen(values: Array) -> Array:
    values = np.array(values)
    values.flags.writeable = False
    return values


class PlaneSolution:
    """A condenser's capacity between two bounds, and its field. `mazegeom.solve` makes one.

    Capacities are per unit depth and over ε₀. Potentials are in the conductors' own units, lengths in the condenser's.
    """

    def __init__(self, bounds: Bounds, shortfall: str, estimate: float | None = None) -> None:
        self._bounds, self._mesh = bounds, bounds.space.mesh
        self.shortfall = shortfall
        self.error = bounds.error
        self.estimated_error = estimate  # of `upper`, by the auxiliary subspace; only at a fixed degree
        volts, fixed = fixed_potentials(self.condenser)
        self._zero, self._volts = float(volts[fixed].min()), float(np.ptp(volts[fixed]))
        self._potentials = _frozen(np.where(fixed, volts, self._zero + self._volts * bounds.drive))

    def __repr__(self) -> str:
        return f"<Solution: {self.lower!r} <= capacity <= {self.upper!r}>"

    @property
    def condenser(self) -> Description:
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

    def sample(self, z: Array) -> tuple[Array, Array]:
        """The potential and the field -∇u at points (n,), all in the user's coordinates; NaN outside the field."""
        with np.errstate(invalid="ignore", over="ignore"):
            inside = self._mesh.region.frame.inward(z)
        return self._sample(self._locator(inside))

    def nodal_values(self, mesh: Any) -> dict[str, Array]:
        from mazegeom.solvers.plane.sampling import nodal_values

        return nodal_values(self, mesh)

    def field_lines(self, count: int) -> Array:
        from mazegeom.solvers.plane.fieldlines import field_lines

        return field_lines(self, count)

    def inner_edges(self) -> Any:
        """The `Edges` between the solver's cells, in the user's coordinates."""
        return self._mesh.region.frame.outward_edges(self._mesh.sides[np.isin(self._mesh.roles, (-1, -4))])

    def singularities(self) -> list[Singularity]:
        """The corners where the field is infinite, strongest first. Nearly flat ones may be left out."""
        return singularities(self._field, self._volts, self.upper - self.lower)

    @cached_property
    def _field(self) -> Field:
        return Field(self._bounds.space, POTENTIAL, self._bounds.values[POTENTIAL])

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self._mesh)

    def _sample(self, places: Places) -> tuple[Array, Array]:
        """The potential, and the field as complex numbers."""
        value, gradient = self._field(places)
        return self._zero + self._volts * value, gradient * (-self._volts / self._mesh.region.frame.scale)
