"""The Maxwell matrix C, with a bound on the error of each entry, and what follows from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.support.arrays import Mask, Real


@dataclass(frozen=True, eq=False)
class CapacitanceMatrix:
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


def of_two(lower: float, upper: float) -> CapacitanceMatrix:
    return CapacitanceMatrix((upper + lower) / 2 * np.array([[1.0, -1], [-1, 1]]), np.full((2, 2), (upper - lower) / 2))


def between(potential_products: Real, stream_products: Real, charges: Real, margins: Real) -> CapacitanceMatrix:
    """Both principles hold for every v, so as quadratic forms  L = Q + Qᵀ - a(ψ, ψ)  <=  C  <=  a(u, u) = U.

    With D = U - L, an entry of C then differs from the mean by at most ½ √(Dii Djj). The margins of the energies on
    the diagonal carry over to the other entries in the same way, with a factor of 2 for safety.
    """
    high = potential_products
    low = charges + charges.T - stream_products
    width = np.sqrt(np.abs(np.diag(high - low)))
    slack = np.sqrt(margins)
    mean = (high + low) / 2
    return CapacitanceMatrix((mean + mean.T) / 2, np.outer(width, width) / 2 + 2 * np.outer(slack, slack))
