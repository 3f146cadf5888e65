"""The capacity, and the potentials and charges of the conductors, each with its error."""

from __future__ import annotations

import numpy as np

from mazegeom.solvers.certify.capacitance_matrix import CapacitanceMatrix
from mazegeom.solvers.certify.interval import Interval
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.support.arrays import Real


def _frozen(values: Real) -> Real:
    values = np.array(values)
    values.flags.writeable = False
    return values


class TerminalResults:
    """What a meter at the conductors would show. `unit_potentials` run from 0 to 1, floating ones included."""

    def __init__(
        self, capacity: Interval, maxwell: CapacitanceMatrix, unit_potentials: Real, conductors: Conductors
    ) -> None:
        self.lower = capacity.lower
        self.upper = capacity.upper
        self.capacity = capacity.middle
        self.error = capacity.error  # half the width, over the capacity
        self.matrix = _frozen(maxwell.value)
        self.matrix_error = _frozen(maxwell.error)
        self._maxwell = maxwell
        self.volts = conductors.range  # from the lowest potential to the highest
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
    def _of_two_terminals(self) -> Real | None:
        """If only two conductors are fixed, their charges are ± the capacity times this, which bounds them closer."""
        conductors = self._conductors
        return (
            conductors.range * (2 * self._unit_potentials - 1) * conductors.fixed
            if conductors.fixed.sum() == 2
            else None
        )

    @property
    def charges(self) -> Real:
        if self._of_two_terminals is not None:
            return _frozen(self.capacity * self._of_two_terminals + 0.0)
        return _frozen(self.matrix @ self._unit_potentials * self._conductors.range * self._conductors.fixed)

    @property
    def charges_error(self) -> Real:
        if self._of_two_terminals is not None:
            return _frozen((self.upper - self.lower) / 2 * np.abs(self._of_two_terminals))
        error = self.matrix_error @ np.abs(self._unit_potentials) * self._conductors.range
        error += (np.abs(self.matrix) + self.matrix_error) @ self.potentials_error
        return _frozen(error * self._conductors.fixed)
