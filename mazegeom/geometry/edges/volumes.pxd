# What other kernels use of volumes.py.

from mazegeom.geometry.edges.edge_types cimport EdgeRef, Volume, VolumeRef
from mazegeom.support.kernel_types cimport Point

cdef double PADDING

cdef double extent(VolumeRef volume, Point direction) noexcept nogil
cdef Volume volume_of(EdgeRef edge) noexcept nogil
cdef double point_gap(VolumeRef volume, Point z) noexcept nogil
cdef double edge_gap(VolumeRef volume, EdgeRef edge, VolumeRef own, double reach) noexcept nogil
