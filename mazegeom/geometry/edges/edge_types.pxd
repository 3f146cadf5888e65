# The records of the geometry's kernels, and the arithmetic of plane vectors.

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport sqrt

from mazegeom.support.kernel_types cimport Int, Point


cdef struct Edge:  # a segment or an arc; the names are those of `Edges`
    Point a
    Point b
    Point middle
    Point heading
    double sweep
    double chord
    double length
    double curvature
    double cos_half  # of half the sweep
    double sin_half


cdef struct Crossings:
    Int count
    Point at[2]


cdef struct Bridge:  # the shortest way from one edge to another
    Point here
    Point there
    double width


cdef struct Span:
    double low
    double high


cdef struct Volume:  # a rectangle, cut by a ring if `ringed`
    Point centre
    Point axis  # the unit vector along the rectangle
    double half_length
    double half_width
    bint ringed
    Point pole  # the centre of the ring
    Span radii


cdef struct Node:
    Volume volume
    Int edge  # of a leaf; NONE for an inner node
    Int second_child  # the first child is the next node


cdef enum:
    SIGNAL_STEPS = 1 << 15  # between two looks for Ctrl-C: some hundredths of a second


# Whatever needs the lock is a function of its own, since one with a block `with gil` may take it on every call.
cdef inline int allow_interrupt() except -1 with gil:
    return PyErr_CheckSignals()


ctypedef Edge* EdgeRef
ctypedef Volume* VolumeRef
ctypedef Node* NodeRef


cdef inline double dot(Point u, Point v) noexcept nogil:
    return u.real * v.real + u.imag * v.imag


cdef inline double cross(Point u, Point v) noexcept nogil:
    return u.real * v.imag - u.imag * v.real


cdef inline double norm(Point u) noexcept nogil:
    return sqrt(dot(u, u))
