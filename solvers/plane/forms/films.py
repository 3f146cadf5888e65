"""The terms that a film adds on a wall, for any kind of cell.

With an ambient at v behind the coefficient h, the potential's energy gains ∫h (v - u)² dl, and the stream function's
gains ∫(∂ψ/∂l)² / h dl. The ambient's charge is still the change of ψ along the wall. So the cross term of

    ∫h (v - u - ∂ψ/∂l / h)² dl

completes Green's formula to q·v, and this square adds to the width between the bounds, as the field's does.

Axes: k load, e cell, q point on any of its walls.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.solvers.plane.forms.energies import Energies
from mazegeom.solvers.plane.forms.formulation import POTENTIAL, STREAM, Formulation
from mazegeom.support.arrays import Real


@dataclass(frozen=True, eq=False)
class FilmRule:
    """Points on the walls of some cells, by a parameter t that runs with the field on its left. Each is (e, q)."""

    conductance: Real  # h dl/dt; 0 on a wall without a film
    fine: Real  # weights for dt
    coarse: Real

    def matrices(self, formulation: Formulation, traces: Real) -> Real:
        """(e, n, n), from the traces (e, q, n) of n functions: v - u for the potential, and dψ/dt for the stream."""
        roots = traces * formulation.film_root(self.conductance)[:, :, None]
        return roots.mT @ (roots * self.fine[:, :, None])

    def added_to(self, field: Energies, drop: Real, flux: Real) -> Energies:
        """With the film's part, for v - u and dψ/dt, each (k, e, q)."""
        roots = np.array([drop * POTENTIAL.film_root(self.conductance), flux * STREAM.film_root(self.conductance)])
        energy = (roots**2 * self.fine).sum(axis=3)
        coarser = (roots**2 * self.coarse).sum(axis=3)
        return Energies(
            energy=field.energy + energy,
            quadrature_error=field.quadrature_error + np.abs(energy - coarser),
            gap=field.gap + ((roots[0] - roots[1]) ** 2 * self.fine).sum(axis=2).clip(0),
            products=field.products + np.einsum("fkeq,fleq->fkl", roots * self.fine, roots),
        )
