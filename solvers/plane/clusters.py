"""A tree of ever larger clusters of cells with short borders: the order in which unknowns are eliminated."""

from __future__ import annotations

import numpy as np

from mazegeom.support.arrays import Array, best, distinct, scattered


def cluster_tree(cells: int, here: Array, there: Array) -> Array:
    """(levels, cells): each cell's cluster, up to one that holds all. Cell `here` shares an edge with cell `there`.

    In each round every cluster joins the neighbour that takes the largest share of their borders. Edges are given in
    both directions. At every level the clusters are numbered in the order of those above them.
    """
    count, steps = cells, list[Array]()
    shared: Array = np.ones(len(here))
    while count > 1 or not steps:
        if len(here):
            border = np.bincount(here, shared, count)
            noise = 1 + 1e-3 * scattered(np.minimum(here, there) * count + np.maximum(here, there))
            choice = best(here, -noise * shared / (border[here] + border[there]))
            leader = np.arange(count)
            leader[here[choice]] = there[choice]
            leader = _roots(leader)
        else:  # parts of the field that share no edge
            leader = np.arange(count) // 4
        names, parent = distinct(leader)
        count, apart = len(names), parent[here] != parent[there]
        links, link = distinct((parent[here] * count + parent[there])[apart])
        (here, there), shared = np.divmod(links, count), np.bincount(link, shared[apart])
        steps.append(parent)
    number, labels = np.zeros(1, np.intp), [np.arange(cells)]
    for parent in steps:
        labels.append(parent[labels[-1]])
    for level in range(len(steps), 0, -1):
        labels[level], number = number[labels[level]], np.argsort(np.argsort(number[steps[level - 1]], kind="stable"))
    return np.array(labels[1:])


def _roots(leader: Array) -> Array:
    """Following the leaders ends at two that chose each other: the lower of them."""
    own = np.arange(len(leader))
    leader = np.where((leader[leader] == own) & (own < leader), own, leader)
    for _ in range(len(leader).bit_length()):
        if np.array_equal(leader, leader := leader[leader]):
            break
    return leader
