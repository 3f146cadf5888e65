"""The potentials and charges of the conductors, with their errors, from a Maxwell matrix."""

from __future__ import annotations

import numpy as np

from mazegeom.solvers.plane.loads import Conductors
from mazegeom.solvers.plane.maxwell import Maxwell
from mazegeom.support.arrays import Real


def _frozen(values: Real) -> Real:
    values = np.array(values)
    values.flags.writeable = False
    return values


class Circuit:
    """What the solutions in the plane and in space share. `unit_potentials` run from 0 to 1, floating ones included."""

    def __init__(self, maxwell: Maxwell, unit_potentials: Real, conductors: Conductors) -> None:
        self.matrix = _frozen(maxwell.value)
        self.matrix_error = _frozen(maxwell.error)
        self._maxwell = maxwell
        self._unit_potentials = unit_potentials
        self._conductors = conductors

    @property
    def potentials(self) -> Real:
        """Of the conductors, the floating ones included."""
        found = self._conductors.lowest + self._conductors.range * self._unit_potentials
        return _frozen(np.where(self._conductors.fixed, self._conductors.volts, found))

    @property
    def potentials_error(self) -> Real:
        errors = self._maxwell.floating_errors(self._unit_potentials, ~self._conductors.fixed)
        return _frozen(errors * self._conductors.range)

    @property
    def charges(self) -> Real:
        return _frozen(self.matrix @ self._unit_potentials * self._conductors.range * self._conductors.fixed)

    @property
    def charges_error(self) -> Real:
        error = self.matrix_error @ np.abs(self._unit_potentials) * self._conductors.range
        error += (np.abs(self.matrix) + self.matrix_error) @ self.potentials_error
        return _frozen(error * self._conductors.fixed)
