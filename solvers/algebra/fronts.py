"""Symbolic multifrontal factorisation (Duff and Reid 1983; Liu 1992): which unknowns are eliminated together.

An unknown can be eliminated in the smallest cluster that holds all its cells. A cluster with enough such *pivots*
becomes a front. Its other unknowns are its *border*, on which it leaves a Schur complement for the front above it.

    cells        A {0, 1}    B {1, 2}      C {2, 3}
                     \\         /            /
    front 0     pivots 0, 1; border 2      /
                            \\             /
    front 1              pivots 2, 3; no border

No matrix is needed for this, so one analysis serves every system on the same unknowns.
"""

from dataclasses import dataclass

import cython
import numpy as np
from cython.cimports.mazegeom.support.kernel_types import Indices, Int

from mazegeom.support.arrays import Index

MIN_PIVOTS = 12  # fewer do not repay the calls of LAPACK, and wait for the next larger cluster


@dataclass(frozen=True, eq=False)
class Fronts:
    """Fronts are in postorder: each comes straight after those inside it. Unknowns are ranked by their fronts."""

    parent: Index  # (F,) or -1 for the last
    first_pivot: Index  # (F + 1,) a front's pivots are the ranks from here to the next front's
    first_border: Index  # (F + 1,) into `borders`
    borders: Index  # ranks, rising within each front
    first_cell: Index  # (F + 1,) into `cells`
    cells: Index  # whose matrices each front assembles
    rank: Index  # (unknowns,)


def analyse(
    tree: Index, cells: Index, first_term: Index, unknowns: Index, count: int, min_pivots: int = MIN_PIVOTS
) -> Fronts:
    """Cell c is the node cells[c] of the cluster tree, and has the unknowns[first_term[c] : first_term[c + 1]]."""
    position, size = _postorder(tree)
    enclosing = _enclosing_clusters(tree, position, size, cells, first_term, unknowns, count)
    front_of_node, parent = _chosen_fronts(tree, position, np.bincount(enclosing, minlength=len(tree)), min_pivots)
    front_of_cell = front_of_node[cells]
    front_of_pivot = front_of_node[enclosing]
    first_pivot, by_rank = _grouped(front_of_pivot, len(parent))
    first_cell, cells_by_front = _grouped(front_of_cell, len(parent))
    rank = np.empty(count, np.intp)
    rank[by_rank] = np.arange(count)
    first_border, borders = _borders(parent, first_pivot, first_cell, cells_by_front, first_term, rank[unknowns])
    return Fronts(
        parent=parent,
        first_pivot=first_pivot,
        first_border=first_border,
        borders=borders,
        first_cell=first_cell,
        cells=cells_by_front,
        rank=rank,
    )


def _postorder(tree: Indices) -> tuple:
    """Each node's position in postorder, and the size of its subtree, which ends at that position."""
    nodes = tree.shape[0]
    positions = np.empty(nodes, np.intp)
    sizes = np.ones(nodes, np.intp)
    position: Indices = positions
    size: Indices = sizes
    last_free: Indices = np.empty(nodes, np.intp)  # the last position under a node that no child has taken yet
    with cython.nogil:
        for node in range(nodes - 1):
            size[tree[node]] += size[node]
        for node in range(nodes - 1, -1, -1):
            if tree[node] < 0:
                position[node] = nodes - 1
            else:
                position[node] = last_free[tree[node]]
                last_free[tree[node]] -= size[node]
            last_free[node] = position[node] - 1
    return positions, sizes


def _enclosing_clusters(
    tree: Indices, position: Indices, size: Indices, cells: Indices, first_term: Indices, unknowns: Indices, count: Int
) -> np.ndarray:
    """For each unknown, the lowest common ancestor of its cells."""
    result = np.full(count, -1)
    enclosing: Indices = result
    with cython.nogil:
        for cell in range(cells.shape[0]):
            leaf = position[cells[cell]]
            for term in range(first_term[cell], first_term[cell + 1]):
                node = enclosing[unknowns[term]]
                if node < 0:
                    node = cells[cell]
                while not position[node] - size[node] < leaf <= position[node]:
                    node = tree[node]
                enclosing[unknowns[term]] = node
    return result


def _chosen_fronts(tree: Indices, position: Indices, waiting: Indices, least: Int) -> tuple:
    """The front that takes each node's cells and pivots, and each front's parent. `waiting` counts those pivots."""
    nodes = tree.shape[0]
    fronts_until: Indices = np.zeros(nodes, np.intp)  # by position: first a mark, and then their running count
    result = np.empty(nodes, np.intp)
    parents = np.full(nodes, -1)
    front: Indices = result
    parent: Indices = parents
    with cython.nogil:
        for node in range(nodes):
            if waiting[node] >= least or tree[node] < 0:
                fronts_until[position[node]] = 1
            else:
                waiting[tree[node]] += waiting[node]
        for place in range(1, nodes):
            fronts_until[place] += fronts_until[place - 1]
        front[nodes - 1] = fronts_until[nodes - 1] - 1
        for node in range(nodes - 2, -1, -1):
            if waiting[node] >= least:
                front[node] = fronts_until[position[node]] - 1
                parent[front[node]] = front[tree[node]]
            else:
                front[node] = front[tree[node]]
    return result, parents[: fronts_until[nodes - 1]]


def _grouped(group: Indices, groups: Int) -> tuple:
    """A counting sort: where each group starts, and the items in order."""
    starts = np.append(0, np.cumsum(np.bincount(group, minlength=groups)))
    result = np.empty(group.shape[0], np.intp)
    free: Indices = starts.copy()
    items: Indices = result
    with cython.nogil:
        for item in range(group.shape[0]):
            items[free[group[item]]] = item
            free[group[item]] += 1
    return starts, result


def _borders(
    parent: Indices, first_pivot: Indices, first_cell: Indices, cells: Indices, first_term: Indices, ranks: Indices
) -> tuple:
    """An unknown is on the border of every front between one of its cells and the front that eliminates it.

    Taking the unknowns by rising rank leaves each border sorted. The first pass only counts.
    """
    fronts = parent.shape[0]
    front_of_term: Indices = np.empty(ranks.shape[0], np.intp)
    with cython.nogil:
        for front in range(fronts):
            for place in range(first_cell[front], first_cell[front + 1]):
                for term in range(first_term[cells[place]], first_term[cells[place] + 1]):
                    front_of_term[term] = front
    by_rank: Indices = _grouped(ranks, first_pivot[fronts])[1]
    counts = np.zeros(fronts, np.intp)
    _climb(parent, first_pivot, ranks, by_rank, front_of_term, counts, counts[:0], False)
    first_border = np.append(0, np.cumsum(counts))
    borders = np.empty(first_border[fronts], np.intp)
    _climb(parent, first_pivot, ranks, by_rank, front_of_term, first_border.copy(), borders, True)
    return first_border, borders


def _climb(
    parent: Indices,
    first_pivot: Indices,
    ranks: Indices,
    by_rank: Indices,
    front_of_term: Indices,
    free: Indices,
    borders: Indices,
    noting: cython.bint,
) -> None:
    """Advance `free` by one for each member of each front's border, and note the member if `noting`."""
    latest: Indices = np.full(parent.shape[0], -1)  # the rank that each border took last
    with cython.nogil:
        for place in range(by_rank.shape[0]):
            rank = ranks[by_rank[place]]
            front = front_of_term[by_rank[place]]
            while rank >= first_pivot[front + 1] and latest[front] != rank:
                latest[front] = rank
                if noting:
                    borders[free[front]] = rank
                free[front] += 1
                front = parent[front]
