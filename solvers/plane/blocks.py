"""What the solver asks of a batch of like cells, and the energies that it gets back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mazegeom.support.arrays import Array

POTENTIAL, STREAM = 0, 1  # the two problems


@dataclass(frozen=True, eq=False)
class Energies:
    """Integrals over each cell (e) for each load (k). The first axis of two is the problem."""

    own: Array  # (2, e, k) ∫ε|∇u|² and ∫|∇ψ|²/ε
    doubt: Array  # (2, e, k) how much a coarser quadrature rule changes them
    gap: Array  # (e, k) ∫ε|∇u - curl ψ / ε|²
    gram: Array  # (2, k, k) the products between loads, over all the cells

    @staticmethod
    def join(parts: list[Energies]) -> Energies:
        return Energies(
            np.concatenate([part.own for part in parts], axis=1),
            np.concatenate([part.doubt for part in parts], axis=1),
            np.concatenate([part.gap for part in parts]),
            np.sum([part.gram for part in parts], axis=0),
        )

    def in_order(self, cells: Array) -> Energies:
        order = np.argsort(cells)
        return Energies(self.own[:, order], self.doubt[:, order], self.gap[order], self.gram)


def squares(values: Array) -> Array:
    """(k, e, q) to the sums of squares (e, k)."""
    return np.einsum("keq,keq->ek", values, values)


def integrate(u: tuple[Array, Array], psi: tuple[Array, Array]) -> tuple[Array, Array, Array]:
    """`own`, `gap` and `gram` from the two components (k, e, q) of each gradient, already scaled by root weights."""
    own = np.array([squares(x) + squares(y) for x, y in (u, psi)])
    flat = [[part.reshape(len(part), -1) for part in gradient] for gradient in (u, psi)]
    gram = np.array([x @ x.T + y @ y.T for x, y in flat])
    return own, squares(u[0] - psi[1]) + squares(u[1] + psi[0]), gram


class Block(Protocol):
    """Cells of one degree, condensed to their outlines.

    A cell's values are those at its `corners` corners, then degree - 1 modes for each of its first `sides` sides.
    """

    cells: Array
    degree: int
    corners: int
    sides: int

    def stiffness(self, problem: int) -> Array:
        """(e, i, j)."""

    def coefficients(self, problem: int, values: Array, rows: slice = ...) -> Array:
        """From values (e, i, k) to all the coefficients (k, e, ...), with a constant taken out."""

    def energies(self, potential: Array, stream: Array) -> Energies:
        """From values (e, i, k), by summing squares of gradients: exact whatever errors the values have."""
