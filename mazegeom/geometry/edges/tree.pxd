# The classes of tree.py that hand out pointers. Only here can NULL be named as their sign of an error; without one,
# each call would take the lock to look for an exception.

from mazegeom.geometry.edges.edge_table cimport EdgeTable
from mazegeom.geometry.edges.edge_types cimport NodeRef, VolumeRef
from mazegeom.support.kernel_types cimport Indices, Int, Reals, Reals2


cdef class EdgeTree:
    cdef EdgeTable edges
    cdef Reals2 rows
    cdef Int count
    cdef readonly Int steps

    cdef NodeRef node(self, Int k) except NULL nogil


cdef class Builder:
    cdef EdgeTree tree
    cdef Indices order
    cdef Reals key  # by edge
    cdef Reals2 own  # the volume of each edge
    cdef unsigned int seed

    cdef inline VolumeRef volume(self, Int edge) except NULL nogil
    cdef Int build(self, Int k, Int start, Int stop, bint may_peel) except -1 nogil
    cdef Int enclose(self, VolumeRef volume, Int start, Int stop) except -1 nogil
    cdef inline Int swap(self, Int i, Int j) except -1 nogil
    cdef Int peel(self, Int start, Int stop, double half_length) except -1 nogil
    cdef Int select(self, Int low, Int high, Int middle) except -1 nogil
