# What other kernels may call in edge_table.py.

from mazegeom.geometry.edges.edge_types cimport Bridge, Crossings, Edge, EdgeRef
from mazegeom.support.kernel_types cimport Int, Point, Reals2


cdef class EdgeTable:
    cdef Reals2 rows
    cdef readonly Int count
    cdef EdgeRef edge(self, Int k) except NULL nogil


cdef Edge make_edge(Point a, Point b, double sweep) noexcept nogil
cdef Point point_at(EdgeRef edge, double t) noexcept nogil
cdef Point tangent_at(EdgeRef edge, double t) noexcept nogil
cdef double nearest(EdgeRef edge, Point z) noexcept nogil
cdef double distance(EdgeRef edge, Point z) noexcept nogil
cdef double farthest(EdgeRef edge, Point z) noexcept nogil
cdef Crossings crossings(EdgeRef first, EdgeRef second, double eps) noexcept nogil
cdef double ray_hit(EdgeRef edge, Point origin, Point direction, double skip) noexcept nogil
cdef Bridge bridge(EdgeRef first, EdgeRef second) noexcept nogil
