"""A tree of ever larger clusters of cells with short borders: the order in which unknowns are eliminated.

It is nested dissection (George 1973) from the bottom up. In each round every cluster joins the neighbour that takes
the largest share of their two borders, as in the coarsening of a multilevel partitioner (Karypis and Kumar 1998).
"""

import cython
import numpy as np
from cython.cimports.mazegeom.support.kernel_types import Indices, Int, Reals

from mazegeom.support.arrays import components

LONERS = 4  # parts of the field that share no edge are joined this many at a time


def cluster_tree(cells: int, here: np.ndarray, there: np.ndarray) -> np.ndarray:
    """The parent of each node, or -1 for the root. The cells are the first nodes, and a parent follows its children.

    Cell here[k] shares an edge with cell there[k]. Each edge is given once.
    """
    count = cells
    nodes = cells
    shared = np.ones(len(here))
    parents: list[np.ndarray] = []
    while count > 1 or not parents:  # each round at least halves the clusters that have a neighbour
        if len(here):
            count, cluster = components(count, np.arange(count), _partners(count, here, there, shared))
            here, there, shared = _contracted(count, cluster[here], cluster[there], shared)
        else:
            cluster = np.arange(count) // LONERS
            count = int(cluster[count - 1]) + 1
        parents.append(nodes + cluster)
        nodes += count
    return np.concatenate([*parents, [-1]])


def _partners(count: Int, here: Indices, there: Indices, shared: Reals) -> np.ndarray:
    """The neighbour that each cluster chooses; itself if it has none."""
    border: Reals = np.zeros(count)
    best: Reals = np.zeros(count)
    result = np.arange(count)
    partner: Indices = result
    with cython.nogil:
        for link in range(here.shape[0]):
            border[here[link]] += shared[link]
            border[there[link]] += shared[link]
        for link in range(here.shape[0]):
            one = here[link]
            other = there[link]
            # Ties are broken by a scattered number, lest a regular mesh join into one long chain.
            noise = 1 + 1e-6 * (link * 633 % 1024)
            share = noise * shared[link] / (border[one] + border[other])
            if share > best[one]:
                best[one] = share
                partner[one] = other
            if share > best[other]:
                best[other] = share
                partner[other] = one
    return result


def _contracted(count: Int, here: Indices, there: Indices, shared: Reals) -> tuple:
    """The links between different clusters, each once, with the number of edges that it stands for."""
    links = here.shape[0]
    ends = np.empty((2, links), np.intp)
    weights = np.zeros(links)
    low: Indices = ends[0]
    high: Indices = ends[1]
    weight: Reals = weights
    first: Indices = np.full(count, -1)  # the links are chained by their lower end
    following: Indices = np.empty(links, np.intp)
    latest: Indices = np.full(count, -1)  # the newest link that has this higher end
    found: Int = 0
    with cython.nogil:
        for link in range(links):
            if here[link] != there[link]:
                one = min(here[link], there[link])
                following[link] = first[one]
                first[one] = link
        for one in range(count):
            link = first[one]
            while link >= 0:
                other = max(here[link], there[link])
                if latest[other] < 0 or low[latest[other]] != one:
                    latest[other] = found
                    low[found] = one
                    high[found] = other
                    found += 1
                weight[latest[other]] += shared[link]
                link = following[link]
    return ends[0, :found], ends[1, :found], weights[:found]
