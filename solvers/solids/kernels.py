"""The inner loops of the integrals over curved cells. Every energy is a sum of squares: Σ over points of |F t|²."""

import cython
import numpy as np
from cython.cimports.libc.math import fabs, sqrt
from cython.cimports.mazegeom.support.blas import add_gram
from cython.cimports.mazegeom.support.kernel_types import Int, Reals, Reals2, Reals3


def metric_factors(tangents: Reals3, weights: Reals, upper: Reals2, lower: Reals2) -> tuple:
    """Return F (e, q, 9) for the potential and for the flux. The tangents (e, q, 9) are the matrices A = ∂x/∂ξ by rows.

    As ∇u = A⁻¹∇̂u and D = AᵀD̂ / |A|, they are √(w |A| ε) A⁻¹ and √(w / (|A| ε)) Aᵀ. Each problem has its own ε (e, 3).
    """
    results = np.empty((2, tangents.shape[0], tangents.shape[1], 9))
    for_potential: Reals3 = results[0]
    for_flux: Reals3 = results[1]
    up = cython.declare(cython.double[3])
    down = cython.declare(cython.double[3])
    with cython.nogil:
        for cell in range(tangents.shape[0]):
            for d in range(3):
                up[d] = sqrt(upper[cell, d])
                down[d] = 1 / sqrt(lower[cell, d])
            for point in range(tangents.shape[1]):
                a = cython.address(tangents[cell, point, 0])
                f = cython.address(for_potential[cell, point, 0])
                g = cython.address(for_flux[cell, point, 0])
                for d in range(3):
                    for i in range(3):  # the cofactor of A[i, d]
                        row: Int = 3 * ((i + 1) % 3)
                        other: Int = 3 * ((i + 2) % 3)
                        f[3 * d + i] = a[row + (d + 1) % 3] * a[other + (d + 2) % 3]
                        f[3 * d + i] -= a[row + (d + 2) % 3] * a[other + (d + 1) % 3]
                scale = sqrt(weights[point] / fabs(a[0] * f[0] + a[3] * f[1] + a[6] * f[2]))
                for d in range(3):
                    for i in range(3):
                        f[3 * d + i] *= scale * up[d]
                        g[3 * d + i] = scale * down[d] * a[3 * i + d]
    return results[0], results[1]


def gram(factors: Reals3, table: Reals3) -> np.ndarray:
    """Return the matrices (e, n, n) of the energies, for the factors (e, q, m × m) and a basis (q, m, n)."""
    points, parts, size = table.shape[0], table.shape[1], table.shape[2]
    if factors.shape[1] != points or factors.shape[2] != parts * parts:
        raise ValueError("The shapes do not agree.")
    result = np.zeros((factors.shape[0], size, size))
    matrices: Reals3 = result
    rows: Reals2 = np.empty((points * parts, size))
    with cython.nogil:
        for cell in range(factors.shape[0]):
            for point in range(points):
                f = cython.address(factors[cell, point, 0])
                t = cython.address(table[point, 0, 0])
                for part in range(parts):
                    row = cython.address(rows[point * parts + part, 0])
                    for j in range(size):
                        row[j] = f[part * parts] * t[j]
                    for k in range(1, parts):
                        for j in range(size):
                            row[j] += f[part * parts + k] * t[k * size + j]
            matrix = cython.address(matrices[cell, 0, 0])
            add_gram(1, cython.address(rows[0, 0]), points * parts, size, size, matrix, size)
            for i in range(size):
                for j in range(i):
                    matrix[i * size + j] = matrix[j * size + i]
    return result


def squares(factors: Reals3, values: Reals3) -> np.ndarray:
    """Return the energies (e, k) of functions whose parts at the points are the values (e, k, q × m)."""
    points = factors.shape[1]
    parts: Int = values.shape[2] // points
    if factors.shape[2] != parts * parts:
        raise ValueError("The shapes do not agree.")
    result = np.zeros((values.shape[0], values.shape[1]))
    sums: Reals2 = result
    with cython.nogil:
        for cell in range(values.shape[0]):
            f = cython.address(factors[cell, 0, 0])
            for case in range(values.shape[1]):
                t = cython.address(values[cell, case, 0])
                total: float = 0
                for row in range(points * parts):
                    found: float = 0
                    for k in range(parts):
                        found += f[row * parts + k] * t[row - row % parts + k]
                    total += found * found
                sums[cell, case] = total
    return result
