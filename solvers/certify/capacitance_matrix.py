"""The capacitance matrix C (Maxwell's), with a bound on the error of each entry, and what follows from it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mazegeom.solvers.certify.interval import Interval
from mazegeom.support.arrays import Mask, Real
from mazegeom.support.bounded import UNBOUNDED

UNKNOWN = 1e100  # an error that says so, and whose square is finite


@dataclass(frozen=True, eq=False)
class CapacitanceMatrix:
    """C, from two quadratic forms that enclose it. Every solver's matrix gets its errors here.

    Both principles hold for all potentials v at once. The computed forms L and U miss the true ones by quadrature and
    rounding, so what is known is

        vᵀ(L - A)v  <=  vᵀCv  <=  vᵀ(U + B)v     for all v.

    The margins A and B are sums of shares of the cells' energies, and so are positive semidefinite forms themselves.
    Only their diagonal is known: Aᵢᵢ + Bᵢᵢ <= mᵢ.

    With distributed loads, it is the extended matrix M of `loads.py`, for which all this holds too.
    """

    lower: Real  # L (N, N)
    upper: Real  # U (N, N)
    margins: Real  # m (N,)

    @staticmethod
    def of_two(capacity: Interval) -> CapacitanceMatrix:
        """The matrix of two conductors, which is their capacity times a fixed pattern."""
        pattern = np.array([[1.0, -1.0], [-1.0, 1.0]])
        return CapacitanceMatrix(capacity.lower * pattern, capacity.upper * pattern, np.zeros(2))

    @staticmethod
    def unknown(count: int) -> CapacitanceMatrix:
        """A matrix of zeros, with errors that are beyond any capacity."""
        return CapacitanceMatrix(np.zeros((count, count)), np.zeros((count, count)), np.full(count, UNKNOWN))

    @cached_property
    def value(self) -> Real:
        """(N, N): the mean of the two forms, made symmetric."""
        mean = (self.lower + self.upper) / 2
        return (mean + mean.T) / 2

    @cached_property
    def error(self) -> Real:
        """(N, N): the most by which each entry of C can differ from `value`.

        Let X = C - (L - A) and Y = (U + B) - C. Both are positive semidefinite, and

            C - (L + U) / 2  =  (X - Y) / 2  +  (B - A) / 2.

        An entry of such a form is at most the geometric mean of its two diagonal entries. By that, and then by
        Cauchy's inequality,

            |Xᵢⱼ - Yᵢⱼ|  <=  √(Xᵢᵢ Xⱼⱼ) + √(Yᵢᵢ Yⱼⱼ)  <=  √(wᵢ wⱼ),     wᵢ = Xᵢᵢ + Yᵢᵢ <= Uᵢᵢ - Lᵢᵢ + mᵢ.

        In the same way |Bᵢⱼ - Aᵢⱼ| <= √(mᵢ mⱼ). So the error is at most ½ √(wᵢ wⱼ) + ½ √(mᵢ mⱼ), and it can be that.

        The margin must stand under the first root too: one conductor's width and another's margin make an error in
        their mutual entry. Where rounding has crossed the two forms, their distance counts as a width.
        """
        widths = np.abs(np.diag(self.upper - self.lower)) + self.margins
        return (np.sqrt(np.outer(widths, widths)) + np.sqrt(np.outer(self.margins, self.margins))) / 2

    def part(self, count: int) -> CapacitanceMatrix:
        """The matrix of the first few terminals, with the rest at 0."""
        return CapacitanceMatrix(self.lower[:count, :count], self.upper[:count, :count], self.margins[:count])

    def stray_charges(self, potentials: Real, charges: Real | float = 0.0) -> Real:
        """(N,): the most by which the true charges at these potentials differ from the given ones."""
        return np.abs(self.value @ potentials - charges) + self.error @ np.abs(potentials)

    def floating_errors(self, potentials: Real, floating: Mask, charges: Real | None = None) -> Real:
        """(N,): the most by which each of these potentials is wrong; 0 for a fixed one.

        At these potentials the floating conductors miss their `charges` by q, which is at most `stray`. The error δ
        removes that: F δ = q, for the floating conductors' block F of the true matrix. With the computed block G and
        its error E,

            δ = G⁻¹q + G⁻¹(G - F) δ,     so     max |δ|  <=  max(|G⁻¹| stray) / (1 - ‖|G⁻¹| E‖∞).

        Without `charges` there are no loads, and the potentials run from 0 to 1. By the maximum principle no error
        then exceeds 1.
        """
        result = np.zeros(len(floating))
        if self.margins.max() == UNKNOWN:
            result[floating] = 1
        elif floating.any():
            most = 1.0 if charges is None else UNBOUNDED
            block = np.ix_(floating, floating)
            inverse = np.abs(np.linalg.pinv(self.value[block]))
            stray = self.stray_charges(potentials, 0.0 if charges is None else charges)[floating]
            feedback = (inverse @ self.error[block]).sum(axis=1).max()
            result[floating] = min((inverse @ stray).max() / (1 - feedback), most) if feedback < 1 else most
        return result

    def least_energy(self, potentials: Real, floating: Mask) -> Interval:
        """Bounds on the least vᵀCv over all floating potentials, near these, which run from 0 to 1.

        The root of a margin is a norm. The error δ in the floating potentials adds δᵀFδ = δ·q to the energy.
        """
        margin = float(np.abs(potentials) @ np.sqrt(self.margins)) ** 2
        excess = float(self.floating_errors(potentials, floating) @ self.stray_charges(potentials))
        lower = float(potentials @ self.lower @ potentials) - margin - excess
        return Interval(max(lower, 0.0), float(potentials @ self.upper @ potentials) + margin)
