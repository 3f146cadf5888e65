"""What drives the field, the cases for which the two problems are solved, and the mixtures that are integrated afresh.

A *distributed load* is a uniform source in a material, or a uniform flux through a surface. At the density 1, load k
does the work ℓₖ(u) = ∫u over its place. With the potentials v and the densities f, both principles bound one form:

    2 q·v - ∫|D|²/ε   <=   (v, f)ᵀ M (v, f)   <=   ∫ε|∇u|² - 2 Σ fₖ ℓₖ(u),

where the flux D has those sources. So to a solver, a distributed load is one more *terminal*, after the conductors. Its
case has the density 1, and every conductor at 0. M extends the capacitance matrix, and M (v, f) holds the conductors'
charges and then each -ℓₖ(u). A given charge needs nothing of a solver: it only decides a floating potential.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mazegeom.geometry.model.description import Description, potentials_of
from mazegeom.geometry.model.loads import distributed_loads, given_charges
from mazegeom.support.arrays import Mask, Real

FEW = 6  # conductors. With more, integrating each afresh would cost more than the solve.
PROBES = 3  # mixtures that are integrated instead, to see how far the cells' matrices can be trusted
OWN_TOLERANCES = 10.0  # each conductor's own capacity is brought within so many
OWN_TOLERANCES_WITH_LOADS = 0.5  # every result then comes from the matrix, and sums the errors of a few entries


@dataclass(frozen=True, eq=False)
class Conductors:
    """The conductors, and the loads. Charges and densities are over ε₀, and for the condenser's own unit of length."""

    volts: Real  # 0 for a floating one
    fixed: Mask
    charges: Real | None = None  # (conductors,) those given to floating ones; None if none is given
    densities: Real = field(default_factory=lambda: np.empty(0))  # of the distributed loads

    @staticmethod
    def of(
        potentials: Sequence[float | None], charges: Sequence[float] | None = None, densities: Sequence[float] = ()
    ) -> Conductors:
        volts = np.array([0.0 if potential is None else potential for potential in potentials])
        fixed = np.array([potential is not None for potential in potentials])
        return Conductors(volts, fixed, None if charges is None else np.array(charges), np.array(densities, float))

    @staticmethod
    def of_condenser(condenser: Description) -> Conductors:
        densities = [load.density for load in distributed_loads(condenser)]
        return Conductors.of(potentials_of(condenser), given_charges(condenser), densities)

    def __len__(self) -> int:
        return len(self.volts)

    @property
    def terminals(self) -> int:
        """The number of conductors and distributed loads."""
        return len(self) + len(self.densities)

    @property
    def is_loaded(self) -> bool:
        return self.charges is not None or len(self.densities) > 0

    @property
    def is_pair(self) -> bool:
        """Whether one case says all: there are two conductors, and no loads."""
        return len(self) == 2 and not self.is_loaded

    @property
    def own_tolerances(self) -> float:
        """Within how many tolerances the energy of each terminal's own case is wanted."""
        return OWN_TOLERANCES_WITH_LOADS if self.is_loaded else OWN_TOLERANCES

    @property
    def lowest(self) -> float:
        return float(self.volts[self.fixed].min())

    @property
    def range(self) -> float:
        """What a unit potential stands for: from the lowest potential to the highest; or with loads, 1."""
        return 1.0 if self.is_loaded else float(np.ptp(self.volts[self.fixed]))

    @property
    def floating(self) -> Mask:
        """(terminals,): which are floating conductors."""
        return np.pad(~self.fixed, (0, len(self.densities)))

    @property
    def given_charges(self) -> Real:
        """(terminals,): those of the floating conductors, and 0 for the rest."""
        return np.zeros(self.terminals) if self.charges is None else np.pad(self.charges, (0, len(self.densities)))

    def unit_potentials(self, matrix: Real) -> Real:
        """(terminals,): the potentials above the lowest, over the `range`, and then the densities.

        Floating potentials are those at which this matrix (terminals, terminals) gives the given charges. With any of
        those, it must be in the condenser's units.
        """
        result = np.append(np.where(self.fixed, (self.volts - self.lowest) / self.range, 0), self.densities)
        floating = self.floating
        if floating.any():
            wanted = self.given_charges[floating] - matrix[floating] @ result
            result[floating] = np.linalg.lstsq(matrix[floating][:, floating], wanted)[0]
        return result

    def unloaded(self) -> Conductors | None:
        """The conductors whose capacity is reported beside the loads' results; None if there is no such capacity."""
        if len(self) == 2:
            return Conductors.of([0.0, 1.0])
        return replace(self, charges=None, densities=np.empty(0)) if np.ptp(self.volts[self.fixed]) else None

    def loads(self) -> Real:
        """The cases (k, terminals): each terminal at 1 in turn. Of a pair, one says all."""
        return self.unit_potentials(np.empty(0))[None] if self.is_pair else np.eye(self.terminals)


@dataclass(frozen=True, eq=False)
class Mixtures:
    """Rows that weight the loads, in each problem. The last is the *driven* one: the condenser's own potentials."""

    potential: Real  # (m, k)
    stream: Real  # (m, k)
    unit_potentials: Real  # (terminals,) of the driven potential


def mixtures_to_integrate(conductors: Conductors, potential_charges: Real, stream_charges: Real) -> Mixtures:
    """The mixtures for these conductors, from the charges (k, k) that each problem gives the loads.

    Each problem finds its own floating potentials: the stream function's must leave it without charge there. With
    loads, both take the same mixture, whose bounds only measure how far the solve has come.
    """
    if conductors.is_loaded:
        driven = conductors.unit_potentials(potential_charges)
        every = np.vstack([np.eye(conductors.terminals), driven])
        return Mixtures(every, every, driven)
    if conductors.is_pair:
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
