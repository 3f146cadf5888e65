"""The Dirichlet form on a strip, and its condensation to the rim.

                 line 0     line 1     line 2        In each sector, function (i, a) is polynomial i across times
    rim, a = 0     o--modes---o--modes---o           `Radial` function a along. Polynomials 0 and 1 belong to the two
                   |          |          |           lines, and function 0 along to the rim. The others are interior.
    a > 0          | interior | interior |           Condensing those leaves each sector's *outline*; condensing the
                   |          |          |           lines then leaves the rim.

Axes: e strip, s sector, i j functions across, a b functions along, q point along.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from mazegeom.solvers.algebra.condensation import condensed
from mazegeom.solvers.algebra.products import assembled
from mazegeom.solvers.algebra.quadrature import interval_rule
from mazegeom.solvers.plane.elements import integrals
from mazegeom.solvers.plane.elements.basis import interval_basis, interval_derivatives
from mazegeom.solvers.plane.elements.radial import Radial
from mazegeom.support.arrays import NONE, Index, Real

ORTHOGONAL = 1e-14  # an integral across that is smaller than this is zero but for round-off


@dataclass(frozen=True, eq=False)
class StripChart:
    """A sector is the image of 0 < x < 1, s > 0 under φ = start(s) + x width(s), τ = τ(s).

    Arrays are (e, s, q), or (e, s, 1) if they are the same all along.
    """

    speed: Real  # dτ/ds
    width: Real
    start_shear: Real  # start' / width
    width_shear: Real  # width' / width


@dataclass(frozen=True, eq=False)
class AcrossTable:
    """The polynomials across at Gauss's points, which integrate every term of the form exactly."""

    x: Real
    weights: Real
    values: Real  # (i, p)
    derivatives: Real  # (i, p)
    integrals: Real  # (8, i, j) in the order of the terms of `sector_stiffness`


@cache
def across_table(degree: int) -> AcrossTable:
    rule = interval_rule(degree + 1)
    values = interval_basis(degree, rule.x)
    derivatives = interval_derivatives(degree, rule.x)

    def moment(power: int, first: Real, second: Real) -> Real:
        integral = first * rule.weights * rule.x**power @ second.T
        return np.where(np.abs(integral) < ORTHOGONAL, 0, integral)

    terms = [moment(0, values, values)]
    terms += [moment(power, values, derivatives) for power in range(2)]
    terms += [moment(power, derivatives, values) for power in range(2)]
    terms += [moment(power, derivatives, derivatives) for power in range(3)]
    return AcrossTable(rule.x, rule.weights, values, derivatives, np.array(terms))


@dataclass(frozen=True, eq=False)
class StripNumbering:
    """How the functions are numbered. A strip keeps its values on the rim, and after them each line's functions."""

    degree: int
    corners: int
    rim: int  # how many values
    place: Index  # (i a,) the row of each function in its sector's matrix: the outline first, then the interior
    kept: Index  # (s, outline) the number in the strip of each of a sector's outline
    line: Index  # of each number in the strip; NONE for a mode on the rim


@cache
def strip_numbering(degree: int, along: int, sectors: int, corners: int) -> StripNumbering:
    i, a = np.divmod(np.arange((degree + 1) * along), along)
    interior = (i >= 2) & (a >= 1)
    rim = corners + sectors * (degree - 1)
    sector = np.arange(sectors)[:, None]
    i = i[~interior]
    a = a[~interior]
    line = (sector + i) % corners  # a ring's last line is its first
    on_line = np.where(a == 0, line, rim + line * (along - 1) + a - 1)
    lines = np.arange(corners)
    return StripNumbering(
        degree=degree,
        corners=corners,
        rim=rim,
        place=np.argsort(np.argsort(interior, kind="stable")),
        kept=np.where(i >= 2, corners + sector * (degree - 1) + i - 2, on_line),
        line=np.concatenate([lines, np.full(rim - corners, NONE), lines.repeat(along - 1)]),
    )


@lru_cache(maxsize=64)
def _along_products(radial: Radial) -> Real:
    """(8, q, a b): for each term of `sector_stiffness`, the weights times the two functions along."""
    values = radial.table.values
    derivatives = radial.table.derivatives
    pairs = [
        (derivatives, derivatives),
        *[(derivatives, values)] * 2,
        *[(values, derivatives)] * 2,
        *[(values, values)] * 3,
    ]
    products = np.array([np.einsum("q,aq,bq->qab", radial.rule.weights, first, second) for first, second in pairs])
    return products.reshape(len(pairs), len(radial.rule.weights), -1)


def sector_stiffness(chart: StripChart, radial: Radial, numbering: StripNumbering) -> Real:
    """The Dirichlet form on each sector, (e s, n, n) in the order of `numbering.place`, for a permittivity of 1.

    The map to (τ, φ) is conformal, so with shear = start_shear + x width_shear,

        ∫|∇u|² = ∬ (width / speed) (u_s - shear u_x)² + (speed / width) u_x²  dx ds.

    Multiplied out in powers of x, that is a sum of eight integrals across, each times an integral along.
    """
    g = chart.width / chart.speed
    start = chart.start_shear
    widening = chart.width_shear
    factors = [
        g,  # u_s v_s
        -g * start,  # u_s v_x
        -g * widening,  # x u_s v_x
        -g * start,  # u_x v_s
        -g * widening,  # x u_x v_s
        g * start**2 + 1 / g,  # u_x v_x
        2 * g * start * widening,  # x u_x v_x
        g * widening**2,  # x² u_x v_x
    ]
    products = _along_products(radial)
    along = np.broadcast_to(factors, (len(factors), *g.shape[:2], products.shape[1]))
    along = along.reshape(len(factors), -1, products.shape[1]) @ products
    by_sector = np.ascontiguousarray(along.transpose(1, 0, 2))
    return integrals.kronecker_sums(across_table(numbering.degree).integrals, by_sector, numbering.place)


@dataclass(frozen=True, eq=False)
class Joined:
    """Strips condensed to the values on their rims."""

    matrices: Real  # (e, rim, rim)
    extension: Real  # (e, rim, kept) from those to all that the strip keeps, less the constant
    constant: Real  # (e, rim) from those to the value at the vertex

    @staticmethod
    def join(parts: Sequence[Joined]) -> Joined:
        return Joined(
            matrices=np.concatenate([part.matrices for part in parts]),
            extension=np.concatenate([part.extension for part in parts]),
            constant=np.concatenate([part.constant for part in parts]),
        )


def join(outlines: Real, coefficient: Real, numbering: StripNumbering, essential: list[int]) -> Joined:
    """Assemble the sectors' outlines (e s, n, n) times their coefficients (e, s), and condense the lines.

    An `essential` line has only the constant c. The decaying part has the values w - c·1 on the rim, where 1 is the
    constant function. Without an essential line, c is free, and the least energy is at c = 1ᵀK w / 1ᵀK 1.
    """
    rim = numbering.rim
    size = len(numbering.line)
    free = np.ones(size, bool)
    for line in essential:
        free[numbering.line == line] = False
    free_lines = rim + np.flatnonzero(free[rim:])
    row = np.full(size, NONE)
    row[:rim] = np.arange(rim)
    row[free_lines] = rim + np.arange(len(free_lines))
    decaying, on_lines = condensed(assembled(outlines, coefficient, row[numbering.kept], rim + len(free_lines)), rim)

    one = (np.arange(rim) < numbering.corners).astype(float)
    if essential:
        constant = np.zeros((len(decaying), rim))
        constant[:, essential[0]] = 1
    else:
        constant = decaying @ one
        constant /= (constant @ one)[:, None]
    less_constant = (np.eye(rim) - constant[:, :, None] * one) * free[:rim]
    extension = np.zeros((len(decaying), rim, size))
    extension[:, :, :rim] = less_constant
    extension[:, :, free_lines] = less_constant @ on_lines
    return Joined(less_constant @ decaying @ less_constant.transpose(0, 2, 1), extension, constant)
