"""The Maxwell matrix C, with a bound on the error of each entry, and what follows from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.maps.frame import EPSILON
from mazegeom.solvers.plane.elements.function_space import Space
from mazegeom.solvers.plane.forms.energies import Energies
from mazegeom.solvers.plane.forms.formulation import FORMULATIONS
from mazegeom.support.arrays import Mask, Real

DISTRUST = 10.0  # a cell's matrix may err on a conductor by this many times what the probes show


@dataclass(frozen=True, eq=False)
class Maxwell:
    value: Real  # (N, N)
    error: Real  # (N, N)

    def floating_errors(self, potentials: Real, floating: Mask) -> Real:
        """Of each floating potential, for potentials from 0 to 1.

        The true charges of the floating conductors at these potentials are at most `stray`. The true matrix, whose
        inverse a Neumann series bounds, takes those back to potentials.
        """
        result = np.zeros(len(floating))
        if floating.any():
            inverse = np.abs(np.linalg.pinv(self.value[floating][:, floating]))
            stray = (self.error @ np.abs(potentials) + np.abs(self.value @ potentials))[floating]
            feedback = (inverse @ self.error[floating][:, floating]).sum(axis=1).max()
            result[floating] = min((inverse @ stray).max() / (1 - feedback), 1) if feedback < 1 else 1
        return result


def of_two(lower: float, upper: float) -> Maxwell:
    return Maxwell((upper + lower) / 2 * np.array([[1.0, -1], [-1, 1]]), np.full((2, 2), (upper - lower) / 2))


def between(potential_products: Real, stream_products: Real, charges: Real, margins: Real) -> Maxwell:
    """Both principles hold for every v, so as quadratic forms  L = Q + Qᵀ - a(ψ, ψ)  <=  C  <=  a(u, u) = U.

    With D = U - L, an entry of C then differs from the mean by at most ½ √(Dii Djj). The margins of the energies on
    the diagonal carry over to the other entries in the same way, with a factor of 2 for safety.
    """
    high = potential_products
    low = charges + charges.T - stream_products
    width = np.sqrt(np.abs(np.diag(high - low)))
    slack = np.sqrt(margins)
    mean = (high + low) / 2
    return Maxwell((mean + mean.T) / 2, np.outer(width, width) / 2 + 2 * np.outer(slack, slack))


def products_by_matrices(
    space: Space, problem: int, values: Real, probes: Real, integrated: Energies, rounding_shares: Real
) -> tuple[Real, Real]:
    """a(wᵢ, wⱼ) for many loads from the cells' matrices, which is cheaper than integrating each; and their margins.

    How far a cell's matrix can be trusted is measured on the probes, which were integrated afresh as well.
    """
    count = len(values)
    both = np.vstack([values, probes])
    products = np.zeros((count, count))
    parts = []
    for block in space.blocks:
        local = block.differences(both)
        forces = block.elements.matrices(FORMULATIONS[problem]).times(local)
        products += local[:count].reshape(count, -1) @ forces[:count].reshape(count, -1).T
        parts.append(np.einsum("ken,ken->ke", local, forces))
    energy = np.hstack(parts)[:, space.position]
    true = integrated.energy[problem]
    missed = (np.abs(energy[count:] - true) + integrated.quadrature_error[problem]).sum(axis=0)
    distrust = DISTRUST * missed / np.maximum(true.sum(axis=0), 1e-300)
    running_sum = np.sqrt(len(distrust)) * EPSILON
    return products, np.abs(energy[:count]) @ (distrust + rounding_shares + running_sum)
