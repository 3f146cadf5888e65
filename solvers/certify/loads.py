"""The potentials for which the two problems are solved, and the mixtures of those that are integrated afresh."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mazegeom.support.arrays import Mask, Real

FEW = 6  # conductors. With more, integrating each afresh would cost more than the solve.
PROBES = 3  # mixtures that are integrated instead, to see how far the cells' matrices can be trusted


@dataclass(frozen=True, eq=False)
class Conductors:
    volts: Real  # 0 for a floating one
    fixed: Mask

    @staticmethod
    def of(potentials: Sequence[float | None]) -> Conductors:
        volts = np.array([0.0 if potential is None else potential for potential in potentials])
        return Conductors(volts, np.array([potential is not None for potential in potentials]))

    def __len__(self) -> int:
        return len(self.volts)

    @property
    def lowest(self) -> float:
        return float(self.volts[self.fixed].min())

    @property
    def range(self) -> float:
        return float(np.ptp(self.volts[self.fixed]))

    def unit_potentials(self, matrix: Real) -> Real:
        """The potentials scaled to run from 0 to 1. Floating ones are those at which this matrix gives no charge."""
        result = np.where(self.fixed, (self.volts - self.lowest) / self.range, 0)
        floating = ~self.fixed
        if floating.any():
            result[floating] = np.linalg.lstsq(matrix[floating][:, floating], -matrix[floating] @ result)[0]
        return result

    def loads(self) -> Real:
        """(k, conductors): each conductor at 1 in turn. Of two, one load says all."""
        return np.eye(len(self)) if len(self) > 2 else self.unit_potentials(np.empty(0))[None]


@dataclass(frozen=True, eq=False)
class Mixtures:
    """Rows that weight the loads, in each problem. The last is the *driven* one: the condenser's own potentials."""

    potential: Real  # (m, k)
    stream: Real  # (m, k)
    unit_potentials: Real  # (conductors,) of the driven potential


def mixtures_to_integrate(conductors: Conductors, potential_charges: Real, stream_charges: Real) -> Mixtures:
    """The mixtures for these conductors, from the charges (k, k) that each problem gives the loads.

    Each problem finds its own floating potentials: the stream function's must leave it without charge there.
    """
    if len(conductors) == 2:
        return Mixtures(np.ones((1, 1)), np.ones((1, 1)), conductors.loads()[0])
    if len(conductors) <= FEW:
        others = np.eye(len(conductors))
    else:  # fixed and irregular, with a like share of the energy for every conductor
        own = np.diag(potential_charges)
        others = np.random.default_rng(0).standard_normal((PROBES, len(own))) / np.sqrt(np.where(own > 0, own, 1))
    driven = conductors.unit_potentials(potential_charges)
    return Mixtures(
        np.vstack([others, driven]), np.vstack([others, conductors.unit_potentials(stream_charges)]), driven
    )
