# BLAS and LAPACK for small dense matrices that are stored row by row, as NumPy's are.
#
# Fortran reads such a matrix as its transpose, so our upper triangle is its lower one, and our left side its right.
# A `stride` is the distance from one row to the next.

from libc.math cimport fabs
from scipy.linalg.cython_blas cimport dgemm, dgemv, dsyrk, dtrsm, dtrsv, sgemm
from scipy.linalg.cython_lapack cimport dpotrf


cdef inline bint cholesky(double *a, int n, int stride, double *scratch) noexcept nogil:
    """Replace the upper triangle of A by U, with A = UᵀU. False if A is not positive definite.

    Should round-off make a pivot negative, the diagonal is raised: by 1e-15 of each row at first, and by 1e-6 at most.
    That changes a solution, and so the width of the bounds, but never their validity. `scratch` holds n² numbers.
    """
    cdef int failed = 0
    cdef int i, j, _attempt
    cdef double largest
    cdef double shift = 1e-15
    if n == 0:
        return True
    for i in range(n):
        for j in range(i, n):
            scratch[i * <Py_ssize_t>n + j] = a[i * <Py_ssize_t>stride + j]
    dpotrf(b"L", &n, a, &stride, &failed)
    for _attempt in range(10):
        if not failed:
            break
        for i in range(n):
            largest = 0
            for j in range(i, n):
                a[i * <Py_ssize_t>stride + j] = scratch[i * <Py_ssize_t>n + j]
                largest = max(largest, fabs(a[i * <Py_ssize_t>stride + j]))
            a[i * <Py_ssize_t>stride + i] += shift * largest
        dpotrf(b"L", &n, a, &stride, &failed)
        shift *= 10
    return not failed


cdef inline void solve_lower(double *u, int n, int u_stride, double *b, int columns, int b_stride) noexcept nogil:
    """B <- U⁻ᵀ B."""
    cdef double one = 1
    if n and columns == 1:
        dtrsv(b"L", b"N", b"N", &n, u, &u_stride, b, &b_stride)
    elif n and columns:
        dtrsm(b"R", b"L", b"T", b"N", &columns, &n, &one, u, &u_stride, b, &b_stride)


cdef inline void solve_upper(double *u, int n, int u_stride, double *b, int columns, int b_stride) noexcept nogil:
    """B <- U⁻¹ B."""
    cdef double one = 1
    if n and columns == 1:
        dtrsv(b"L", b"T", b"N", &n, u, &u_stride, b, &b_stride)
    elif n and columns:
        dtrsm(b"R", b"L", b"N", b"N", &columns, &n, &one, u, &u_stride, b, &b_stride)


cdef inline void add_gram(
    double factor, double *b, int rows, int columns, int b_stride, double *c, int c_stride
) noexcept nogil:
    """C <- C + factor BᵀB, in the upper triangle alone."""
    cdef double one = 1
    if rows and columns:
        dsyrk(b"L", b"N", &columns, &rows, &factor, b, &b_stride, &one, c, &c_stride)


cdef inline void subtract_product(
    double *a, int rows, int inner, int a_stride, double *b, int columns, double *c
) noexcept nogil:
    """C <- C - A B, for A (rows, inner) and contiguous B and C."""
    cdef double one = 1
    cdef double minus = -1
    cdef int step = 1
    if rows and inner and columns == 1:
        dgemv(b"T", &inner, &rows, &minus, a, &a_stride, b, &step, &one, c, &step)
    elif rows and inner and columns:
        dgemm(b"N", b"N", &columns, &rows, &inner, &minus, b, &columns, a, &a_stride, &one, c, &columns)


cdef inline void transposed_product(
    double *a, int inner, int rows, int a_stride, double *b, int columns, double *c
) noexcept nogil:
    """C <- Aᵀ B, for A (inner, rows) with inner > 0 and contiguous B and C."""
    cdef double one = 1
    cdef double zero = 0
    cdef int step = 1
    if rows and columns == 1:
        dgemv(b"N", &rows, &inner, &one, a, &a_stride, b, &step, &zero, c, &step)
    elif rows and columns:
        dgemm(b"N", b"T", &columns, &rows, &inner, &one, b, &columns, a, &a_stride, &zero, c, &columns)


cdef inline void product(
    double *a, int rows, int inner, int a_stride, double *b, int columns, double *c
) noexcept nogil:
    """C <- A B, for A (rows, inner) with inner > 0 and contiguous B and C."""
    cdef double one = 1
    cdef double zero = 0
    cdef int step = 1
    if columns and rows == 1:
        dgemv(b"N", &columns, &inner, &one, b, &columns, a, &step, &zero, c, &step)
    elif columns and rows:
        dgemm(b"N", b"N", &columns, &rows, &inner, &one, b, &columns, a, &a_stride, &zero, c, &columns)


cdef inline void single_product(
    float *a, int rows, int inner, int a_stride, float *b, int columns, float *c
) noexcept nogil:
    """As `product`, in single precision."""
    cdef float one = 1
    cdef float zero = 0
    if columns and rows:
        sgemm(b"N", b"N", &columns, &rows, &inner, &one, b, &columns, a, &a_stride, &zero, c, &columns)


cdef inline void single_product_with_transposed(
    float *a, int rows, int inner, float *b, int columns, float *c, int c_stride
) noexcept nogil:
    """C <- A Bᵀ, for contiguous A (rows, inner) with inner > 0 and B (columns, inner)."""
    cdef float one = 1
    cdef float zero = 0
    if columns and rows:
        sgemm(b"T", b"N", &columns, &rows, &inner, &one, b, &inner, a, &inner, &zero, c, &c_stride)
