# Disjoint sets as a forest, in which a root is its own parent.

from mazegeom.support.kernel_types cimport Indices, Int


cdef inline Int find_root(Indices parent, Int node) except -1 nogil:
    """With path halving: each node on the way is hung from its grandparent."""
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node
