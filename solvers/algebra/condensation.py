"""Static condensation (Guyan 1965; Wilson 1974): eliminate the coefficients inside a cell before assembly."""

import cython
import numpy as np
from cython.cimports.mazegeom.support.blas import add_gram, cholesky, solve_lower, solve_upper
from cython.cimports.mazegeom.support.kernel_types import Int, Reals, Reals3


def condense(matrices: Reals3, kept: Int, schur: Reals3, extension: Reals3) -> None:
    """Split each symmetric matrix after its first `kept` rows, and let the other coefficients y minimise the energy:

        [ A  Bᵀ ] [ x ]        y = -D⁻¹B x  =  x @ extension,        extension (e, kept, n - kept)
        [ B  D  ] [ y ]        energy = xᵀ (A - BᵀD⁻¹B) x,           schur (e, kept, kept)

    Only the upper triangles of the matrices (e, n, n) are read, and they are overwritten.
    """
    size = matrices.shape[1]
    inner = size - kept
    scratch: Reals = np.empty(size * size + 1)
    definite: cython.bint = True
    with cython.nogil:
        for cell in range(matrices.shape[0]):
            whole = cython.address(matrices[cell, 0, 0])
            b = whole + kept * size
            d = b + kept
            for i in range(inner):
                for j in range(kept):
                    b[i * size + j] = whole[j * size + kept + i]
            definite &= cholesky(d, inner, size, cython.address(scratch[0]))
            solve_lower(d, inner, size, b, kept, size)
            add_gram(-1, b, inner, kept, size, whole, size)
            solve_upper(d, inner, size, b, kept, size)
            for i in range(kept):
                for j in range(i, kept):
                    schur[cell, i, j] = whole[i * size + j]
                    schur[cell, j, i] = whole[i * size + j]
                for j in range(inner):
                    extension[cell, i, j] = -b[j * size + i]
    if not definite:
        raise np.linalg.LinAlgError("a cell's matrix is not positive definite")


def condensed(matrices: np.ndarray, kept: int) -> tuple:
    """The Schur complements and the extensions of `condense`, as new arrays."""
    schur = np.empty((len(matrices), kept, kept))
    extension = np.empty((len(matrices), kept, matrices.shape[1] - kept))
    condense(np.ascontiguousarray(matrices), kept, schur, extension)
    return schur, extension
