"""The Dirichlet form at the points of a rule: as a cell's matrix, and as the energies of two given functions.

For a map z(x, y) with the Jacobian J, take components along the image of the x direction and across it:

    ∫|∇w|² = ∬ ratio w_x² + (w_y - shear w_x)² / ratio  dx dy,     ratio = J / |z_x|²,   shear = z_x·z_y / |z_x|².
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import fabs, sqrt
from cython.cimports.mazegeom.support.blas import add_gram
from cython.cimports.mazegeom.support.kernel_types import Indices, Int, Reals, Reals2, Reals3

from mazegeom.solvers.plane.forms.energies import Derivatives, Energies, Metric, Weights

Row: Any = cython.struct(d_dx=cython.p_double, d_dy=cython.p_double)  # one function's derivatives in one cell


def metric_of(derivatives: Reals3) -> np.ndarray:
    """(2, e, q): ratio and shear, from dX/dx, dX/dy, dY/dx and dY/dy (e, 4, q)."""
    points = derivatives.shape[2]
    result = np.empty((2, derivatives.shape[0], points))
    metric: Reals3 = result
    with cython.nogil:
        for cell in range(derivatives.shape[0]):
            real_dx = cython.address(derivatives[cell, 0, 0])
            real_dy = cython.address(derivatives[cell, 1, 0])
            imag_dx = cython.address(derivatives[cell, 2, 0])
            imag_dy = cython.address(derivatives[cell, 3, 0])
            ratio = cython.address(metric[0, cell, 0])
            shear = cython.address(metric[1, cell, 0])
            for q in range(points):
                inverse: float = 1 / (real_dx[q] * real_dx[q] + imag_dx[q] * imag_dx[q])
                ratio[q] = (real_dx[q] * imag_dy[q] - real_dy[q] * imag_dx[q]) * inverse
                shear[q] = (real_dx[q] * real_dy[q] + imag_dx[q] * imag_dy[q]) * inverse
    return result


def stiffness(derivatives: Reals3, weights: Reals2, ratio: Reals2, shear: Reals2) -> np.ndarray:
    """The upper triangles of ∫∇φᵢ·∇φⱼ (e, n, n), as BᵀB.

    The `derivatives` (q, 2, n) are the basis's by x and by y. The weights (1, q) or (e, q) may hold a coefficient.
    """
    points = derivatives.shape[0]
    size = derivatives.shape[2]
    result = np.zeros((ratio.shape[0], size, size))
    matrices: Reals3 = result
    components: Reals3 = np.empty((points, 2, size))  # B: of each function's gradient, times the root of the weight
    with cython.nogil:
        for cell in range(ratio.shape[0]):
            for q in range(points):
                d_dx = cython.address(derivatives[q, 0, 0])
                along = cython.address(components[q, 0, 0])
                along_factor: float = sqrt(weights[cell % weights.shape[0], q] * ratio[cell, q])
                across_factor: float = along_factor / ratio[cell, q]
                tilt: float = shear[cell, q]
                for i in range(size):
                    along[i] = along_factor * d_dx[i]
                    along[size + i] = across_factor * (d_dx[size + i] - tilt * d_dx[i])
            matrix = cython.address(matrices[cell, 0, 0])
            add_gram(1, cython.address(components[0, 0, 0]), 2 * points, size, size, matrix, size)
    return result


def kronecker_sums(across: Reals3, along: Reals3, place: Indices) -> np.ndarray:
    """Σₜ across[t] ⊗ along[e, t], with the function (i, a) in row place[i n + a]. `along` is (e, terms, n²)."""
    width = across.shape[1]
    count = place.shape[0] // width
    size = place.shape[0]
    result = np.zeros((along.shape[0], size, size))
    matrices: Reals3 = result
    block: Reals = np.empty(count * count)
    with cython.nogil:
        total = cython.address(block[0])
        for cell in range(along.shape[0]):
            for i in range(width):
                for j in range(width):
                    used: cython.bint = False  # most pairs of modes across are orthogonal in every term
                    for term in range(across.shape[0]):
                        factor: float = across[term, i, j]
                        if factor != 0:
                            source = cython.address(along[cell, term, 0])
                            for ab in range(count * count):
                                total[ab] = (total[ab] if used else 0) + factor * source[ab]
                            used = True
                    for a in range(count if used else 0):
                        row = cython.address(matrices[cell, place[i * count + a], 0])
                        for b in range(count):
                            row[place[j * count + b]] = total[a * count + b]
    return result


def energies(
    u: Derivatives, psi: Derivatives, metric: Metric, weights: Weights, coefficients: Reals2, result: Energies
) -> None:
    """Fill an `Energies`. With the coefficients a and b of the two problems, the gap is |√a ∇u - √b curl ψ|²."""
    du_dx: Reals3 = u.d_dx
    du_dy: Reals3 = u.d_dy
    dpsi_dx: Reals3 = psi.d_dx
    dpsi_dy: Reals3 = psi.d_dy
    ratios: Reals2 = metric.ratio
    shears: Reals2 = metric.shear
    fine_weights: Reals2 = weights.fine
    coarse_weights: Reals2 = weights.coarse
    energy: Reals3 = result.energy
    error: Reals3 = result.quadrature_error
    gap: Reals2 = result.gap
    products: Reals3 = result.products
    points = ratios.shape[1]
    given = (u.d_dx, u.d_dy, psi.d_dx, psi.d_dy, metric.shear, weights.fine, weights.coarse)
    if {array.shape[array.ndim - 1] for array in given} != {points}:
        raise ValueError("the derivatives, the metric and the weights are not on the same points")
    densities: Reals2 = np.empty((3, points))
    with cython.nogil:
        of_u = cython.address(densities[0, 0])
        of_psi = cython.address(densities[1, 0])
        of_gap = cython.address(densities[2, 0])
        for cell in range(du_dx.shape[1]):
            ratio = cython.address(ratios[cell, 0])
            shear = cython.address(shears[cell, 0])
            fine = cython.address(fine_weights[cell % fine_weights.shape[0], 0])
            coarse = cython.address(coarse_weights[cell % coarse_weights.shape[0], 0])
            a: float = coefficients[0, cell]
            b: float = coefficients[1, cell]
            for load in range(du_dx.shape[0]):
                du = Row(cython.address(du_dx[load, cell, 0]), cython.address(du_dy[load, cell, 0]))
                dpsi = Row(cython.address(dpsi_dx[load, cell, 0]), cython.address(dpsi_dy[load, cell, 0]))
                _densities(points, du, dpsi, ratio, shear, sqrt(b / a), of_u, of_psi, of_gap)
                energy[0, load, cell] = a * _dot(points, fine, of_u)
                energy[1, load, cell] = b * _dot(points, fine, of_psi)
                error[0, load, cell] = fabs(a * _dot(points, coarse, of_u) - energy[0, load, cell])
                error[1, load, cell] = fabs(b * _dot(points, coarse, of_psi) - energy[1, load, cell])
                gap[load, cell] = a * _dot(points, fine, of_gap)
                products[0, load, load] += energy[0, load, cell]
                products[1, load, load] += energy[1, load, cell]
                for other in range(load):
                    dv = Row(cython.address(du_dx[other, cell, 0]), cython.address(du_dy[other, cell, 0]))
                    dphi = Row(cython.address(dpsi_dx[other, cell, 0]), cython.address(dpsi_dy[other, cell, 0]))
                    _product_densities(points, du, dv, ratio, shear, of_u)
                    _product_densities(points, dpsi, dphi, ratio, shear, of_psi)
                    products[0, load, other] += a * _dot(points, fine, of_u)
                    products[1, load, other] += b * _dot(points, fine, of_psi)
                    products[0, other, load] = products[0, load, other]
                    products[1, other, load] = products[1, load, other]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _densities(
    points: Int,
    du: Row,
    dpsi: Row,
    ratio: cython.p_double,
    shear: cython.p_double,
    scale: float,
    of_u: cython.p_double,
    of_psi: cython.p_double,
    of_gap: cython.p_double,
) -> cython.void:
    """|∇u|², |∇ψ|² and |∇u - scale curl ψ|², each times the Jacobian. The components are times the root of `ratio`."""
    for q in range(points):
        u_along: float = ratio[q] * du.d_dx[q]
        u_across: float = du.d_dy[q] - shear[q] * du.d_dx[q]
        psi_along: float = ratio[q] * dpsi.d_dx[q]
        psi_across: float = dpsi.d_dy[q] - shear[q] * dpsi.d_dx[q]
        gap_along: float = u_along - scale * psi_across
        gap_across: float = u_across + scale * psi_along
        inverse: float = 1 / ratio[q]
        of_u[q] = (u_along * u_along + u_across * u_across) * inverse
        of_psi[q] = (psi_along * psi_along + psi_across * psi_across) * inverse
        of_gap[q] = (gap_along * gap_along + gap_across * gap_across) * inverse


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _product_densities(
    points: Int,
    first: Row,
    second: Row,
    ratio: cython.p_double,
    shear: cython.p_double,
    density: cython.p_double,
) -> cython.void:
    for q in range(points):
        across: float = (first.d_dy[q] - shear[q] * first.d_dx[q]) * (second.d_dy[q] - shear[q] * second.d_dx[q])
        density[q] = ratio[q] * first.d_dx[q] * second.d_dx[q] + across / ratio[q]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _dot(count: Int, a: cython.p_double, b: cython.p_double) -> float:
    """The dot product, in eight running sums, which is quicker than one and has less round-off."""
    sums = cython.declare(cython.double[8], [0, 0, 0, 0, 0, 0, 0, 0])
    for block in range(count // 8):
        for k in range(8):
            sums[k] += a[8 * block + k] * b[8 * block + k]
    for k in range(count - count % 8, count):
        sums[0] += a[k] * b[k]
    return ((sums[0] + sums[1]) + (sums[2] + sums[3])) + ((sums[4] + sums[5]) + (sums[6] + sums[7]))


def at_points(coefficients: Reals3, rows: Indices, basis: Reals2) -> np.ndarray:
    """(m, points): coefficients[rows[p]] (m, n) times basis[p] (n,), at each point p."""
    if basis.shape[1] != coefficients.shape[2]:
        raise ValueError("the coefficients are not those of this basis")
    result = np.empty((coefficients.shape[1], rows.shape[0]))
    values: Reals2 = result
    with cython.nogil:
        for point in range(rows.shape[0]):
            for k in range(coefficients.shape[1]):
                own = cython.address(coefficients[rows[point], k, 0])
                values[k, point] = _dot(basis.shape[1], own, cython.address(basis[point, 0]))
    return result
