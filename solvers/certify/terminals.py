"""The capacity, and the potentials and charges of the conductors, each with its error."""

from __future__ import annotations

import numpy as np

from mazegeom.solvers.certify.capacitance_matrix import CapacitanceMatrix
from mazegeom.solvers.certify.interval import SUMMATION, Interval
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.support.arrays import Real


def _frozen(values: Real) -> Real:
    values = np.array(values)
    values.flags.writeable = False
    return values


class TerminalResults:
    """What a meter at the conductors would show. `unit_potentials` are those of `Conductors`, for all terminals.

    With loads, every result comes from the matrix. `driven` then bounds the energy of the whole field, and only says
    how far the solve has come. Where there is no capacity, it and its bounds are NaN.
    """

    def __init__(
        self, driven: Interval, maxwell: CapacitanceMatrix, unit_potentials: Real, conductors: Conductors
    ) -> None:
        own = maxwell.part(len(conductors))
        capacity = _unloaded_capacity(own, conductors) if conductors.is_loaded else driven
        self.lower = capacity.lower
        self.upper = capacity.upper
        self.capacity = capacity.middle
        self.error = driven.error  # half the width, over the middle
        self.matrix = _frozen(own.value)
        self.matrix_error = _frozen(own.error)
        self._maxwell = maxwell
        self.volts = conductors.range  # from the lowest potential to the highest
        self._unit_potentials = unit_potentials
        self._conductors = conductors

    @property
    def potentials(self) -> Real:
        """Of the conductors, the floating ones included."""
        conductors = self._conductors
        found = conductors.lowest + conductors.range * self._unit_potentials[: len(conductors)]
        return _frozen(np.where(conductors.fixed, conductors.volts, found))

    @property
    def potentials_error(self) -> Real:
        return _frozen(self._unit_errors[: len(self._conductors)] * self._conductors.range)

    @property
    def _unit_errors(self) -> Real:
        conductors = self._conductors
        charges = conductors.given_charges if conductors.is_loaded else None
        return self._maxwell.floating_errors(self._unit_potentials, conductors.floating, charges)

    @property
    def _reactions(self) -> tuple[Real, Real]:
        """The matrix times the potentials and densities (terminals,), and the error of that."""
        maxwell = self._maxwell
        error = maxwell.error @ np.abs(self._unit_potentials)
        error += (np.abs(maxwell.value) + maxwell.error) @ self._unit_errors
        return maxwell.value @ self._unit_potentials * self._conductors.range, error * self._conductors.range

    @property
    def _by_capacity(self) -> Real:
        """(conductors,): the charge over the capacity, or 0 where that does not give it.

        If the fixed conductors have just two potentials, one that is alone at its own takes all the charge there.
        """
        conductors = self._conductors
        high, low = (conductors.fixed & (self._unit_potentials[: len(conductors)] == level) for level in (1, 0))
        if conductors.is_loaded or (conductors.fixed & ~high & ~low).any():
            return np.zeros(len(conductors))
        return conductors.range * (1.0 * high * (high.sum() == 1) - low * (low.sum() == 1))

    @property
    def charges(self) -> Real:
        conductors = self._conductors
        found = np.where(conductors.floating, conductors.given_charges, self._reactions[0])[: len(conductors)]
        return _frozen(np.where(self._by_capacity, self.capacity * self._by_capacity, found) + 0.0)

    @property
    def charges_error(self) -> Real:
        by_matrix = self._reactions[1][: len(self._conductors)] * self._conductors.fixed
        return _frozen(
            np.where(self._by_capacity, (self.upper - self.lower) / 2 * np.abs(self._by_capacity), by_matrix)
        )

    @property
    def extents(self) -> Real:
        """The volume or the area of each distributed load: its work on the potential 1, with all conductors at 1."""
        count = len(self._conductors)
        return -self._maxwell.upper[count:, :count].sum(axis=1)

    @property
    def means(self) -> Real:
        """The mean potential on each distributed load."""
        return _frozen(self._conductors.lowest - self._reactions[0][len(self._conductors) :] / self.extents)

    @property
    def means_error(self) -> Real:
        """With the rounding of the extents and of the sum."""
        error = self._reactions[1][len(self._conductors) :] / self.extents
        return _frozen(error + SUMMATION * (np.abs(self.means) + abs(self._conductors.lowest)))


def _unloaded_capacity(own: CapacitanceMatrix, conductors: Conductors) -> Interval:
    unloaded = conductors.unloaded()
    if unloaded is None:
        return Interval(np.nan, np.nan)
    return own.least_energy(unloaded.unit_potentials(own.value), unloaded.floating)
