"""Connected components, by union-find with path halving (Tarjan and van Leeuwen 1984)."""

import cython
import numpy as np
from cython.cimports.mazegeom.support.kernel_types import Indices, Int


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def _root(parent: Indices, node: Int) -> Int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


def label_components(count: Int, first: Indices, second: Indices) -> tuple:
    """For the links (first[k], second[k]): the number of components, and each node's, numbered by its lowest node."""
    parent: Indices = np.arange(count)
    labels = np.empty(count, np.intp)
    label: Indices = labels
    found: Int = 0
    with cython.nogil:
        for k in range(first.shape[0]):
            one = _root(parent, first[k])
            other = _root(parent, second[k])
            parent[max(one, other)] = min(one, other)
        for node in range(count):
            root = _root(parent, node)
            if root == node:
                label[node] = found
                found += 1
            else:
                label[node] = label[root]
    return found, labels
