# The two tests of Delaunay's triangulation.

from libc.math cimport fabs, fma


cdef inline double orientation(double complex a, double complex b, double complex c) noexcept nogil:
    """Positive if the points turn left, and zero if they are in line. The sign is exact (Shewchuk 1997)."""
    cdef double left = (b.real - a.real) * (c.imag - a.imag)
    cdef double right = (b.imag - a.imag) * (c.real - a.real)
    if fabs(left - right) > 1e-15 * (fabs(left) + fabs(right)):  # three times Shewchuk's bound on the round-off
        return left - right
    if (b.real == a.real or c.imag == a.imag) and (b.imag == a.imag or c.real == a.real):  # in line along an axis
        return 0

    # The determinant is a sum of six products. Each is exactly the sum of two floats.
    cdef double[12] parts
    cdef double[6] x = [a.real, b.real, c.real, -b.real, -c.real, -a.real]
    cdef double[6] y = [b.imag, c.imag, a.imag, a.imag, b.imag, c.imag]
    cdef int k
    for k in range(6):
        _grow(parts, 2 * k, x[k] * y[k])
        _grow(parts, 2 * k + 1, fma(x[k], y[k], -(x[k] * y[k])))
    for k in range(11, -1, -1):
        if parts[k] != 0:
            return parts[k]
    return 0


cdef inline void _grow(double *parts, int count, double term) noexcept nogil:
    """Add a term to an exact sum, whose parts rise in size and do not overlap. Each step is Knuth's two-sum."""
    cdef double total, taken
    cdef int k
    for k in range(count):
        total = term + parts[k]
        taken = total - term
        parts[k] = (term - (total - taken)) + (parts[k] - taken)
        term = total
    parts[count] = term


cdef inline bint encircled(double complex a, double complex b, double complex c, double complex d) noexcept nogil:
    """Whether d, on the right of ab, is clearly inside the circle through a, b and c, which is on the left.

    That is when the angles at c and d add up to more than π. Near a tie either diagonal will do, so the test need
    not be exact; the margin keeps it from flipping an edge back and forth.
    """
    cdef double complex angles = (b - c) * (a - c).conjugate() * (a - d) * (b - d).conjugate()
    return angles.imag < -1e-12 * fabs(angles.real)
