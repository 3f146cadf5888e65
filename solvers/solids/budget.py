"""What each cause of error takes of the tolerance, in each cell."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.solvers.solids.bounds import SolidBounds
from mazegeom.support.arrays import NONE, Real, taken

NO_ENERGY = 1e-20  # of the greatest; a case with less has no field, as when a lone conductor is at 1


@dataclass(frozen=True, eq=False)
class Budget:
    """The parts (cells, mixtures) of the bounds' widths, each over the width that its mixture is allowed."""

    gap: Real  # which refining narrows
    far: Real  # the part of that gap which a larger far box would narrow instead
    enclosed: Real  # the gap in the enclosures, which it does not
    misfit: Real
    rounding: Real
    doubts: Real  # (cells,) the gap over the energy
    miss: float  # the factor that is still to be gained

    @staticmethod
    def of(bounds: SolidBounds, tol: float, own_tolerances: float) -> Budget:
        sums, problem = bounds.sums, bounds.problem
        energies = sums.energy.sum(axis=0)
        allowed = 2 * tol * np.where(energies > NO_ENERGY * energies.max(), energies, np.inf)
        allowed[:-1] *= own_tolerances
        gap, misfit, rounding = sums.gap / allowed, 2 * sums.misfit / allowed, 2 * sums.rounding / allowed
        is_enclosed = problem.mesh.enclosure[:, None] != NONE
        # Beside an endless conductor nothing lies beyond the box, whose two conditions part the fields next to it.
        at_box = taken(problem.mesh.coarse.walls.is_far, problem.mesh.wall, False).any(axis=1, keepdims=True)
        whole = (gap + sums.energy / allowed).sum(axis=1)
        return Budget(
            gap=gap * ~is_enclosed,
            far=sums.beyond / allowed if problem.endless == NONE else gap * at_box,
            enclosed=gap * is_enclosed,
            misfit=misfit,
            rounding=rounding,
            doubts=np.divide(gap.sum(axis=1), whole, out=np.zeros(len(whole)), where=whole > 0),
            miss=max(bounds.driven.error / tol, (gap + misfit + rounding).sum(axis=0)[:-1].max(initial=0)),
        )

    @property
    def floor(self) -> Real:
        """(mixtures,): what no refining of this coarse mesh takes away."""
        return (self.enclosed + self.misfit + self.rounding).sum(axis=0)


def total(parts: Real) -> float:
    """Return the sum over the cells, for the mixture in which it is greatest."""
    return float(parts.sum(axis=0).max())
