"""The cuts across which the stream function jumps, from a tree-cotree split of the edges (Eppstein 2003).

The *cotree* leads from every cell to a conductor by the shortest way. Of the edges that it does not cross, the *tree*
joins all vertices. Each edge that is in neither closes a cut: a path of cells from a conductor, across that edge, to
a conductor. A unit of flux along each cut is what a single-valued ψ cannot give.
"""

from dataclasses import dataclass

import cython
import numpy as np
from cython.cimports.mazegeom.support.disjoint_sets import find_root
from cython.cimports.mazegeom.support.kernel_types import Flags, Indices, Int

from mazegeom.meshing.cells.mesh import Sides
from mazegeom.support.arrays import Index, Real
from mazegeom.support.errors import MeshError


@dataclass(frozen=True, eq=False)
class Jumps:
    """A unit of flux along cut[t] adds sign[t] to ψ at corner[t]."""

    cuts: int
    corner: Index
    cut: Index
    sign: Real


def cut_jumps(sides: Sides, vertex: np.ndarray, passable: np.ndarray) -> Jumps:
    """`vertex` is at the tail of each side, with each insulated run merged. Flux may cross the `passable` sides."""
    order, way_out, depth = cotree(sides.first, sides.cell, sides.twin, passable)
    closing = _left_over(order, way_out, sides.first, sides.cell, sides.twin, vertex, vertex[sides.ahead], passable)
    terms = np.array(_paths(closing, way_out, depth, sides.cell, sides.twin), np.intp).reshape(-1, 3)
    return Jumps(len(closing), terms[:, 0], terms[:, 1], terms[:, 2].astype(float))


def drains(sides: Sides, passable: np.ndarray, entries: Indices) -> Jumps:
    """For each of some sides, a unit of flux that enters its cell there and follows the cotree to a conductor."""
    way_out: Indices = cotree(sides.first, sides.cell, sides.twin, passable)[1]
    cell: Indices = sides.cell
    twin: Indices = sides.twin
    terms: list = []
    for drain in range(entries.shape[0]):
        side: Int = entries[drain]
        while side >= 0:
            _lift(terms, drain, side, way_out[cell[side]])
            side = twin[way_out[cell[side]]]
    table = np.array(terms, np.intp).reshape(-1, 3)
    return Jumps(entries.shape[0], table[:, 0], table[:, 1], table[:, 2].astype(float))


def cotree(first: Indices, cell: Indices, twin: Indices, passable: Flags) -> tuple:
    """A breadth-first search from the conductors: the cells in its order, the side that leads back, and how far."""
    cells = first.shape[0] - 1
    order: Indices = np.empty(cells, np.intp)
    way_out: Indices = np.full(cells, -1)
    depth: Indices = np.zeros(cells, np.intp)
    found: Int = 0
    done: Int = 0
    with cython.nogil:
        for side in range(cell.shape[0]):
            if twin[side] < 0 and passable[side] and way_out[cell[side]] < 0:
                way_out[cell[side]] = side
                order[found] = cell[side]
                found += 1
        while done < found:
            for side in range(first[order[done]], first[order[done] + 1]):
                if twin[side] >= 0 and way_out[cell[twin[side]]] < 0:
                    way_out[cell[twin[side]]] = twin[side]
                    depth[cell[twin[side]]] = depth[order[done]] + 1
                    order[found] = cell[twin[side]]
                    found += 1
            done += 1
    if found < cells:
        raise MeshError("A part of the field touches no conductor. This is a fault in mazegeom.")
    return order, way_out, depth


def _left_over(
    order: Indices,
    way_out: Indices,
    first: Indices,
    cell: Indices,
    twin: Indices,
    tail: Indices,
    head: Indices,
    passable: Flags,
) -> np.ndarray:
    """Kruskal's algorithm. The tree takes the deepest edges first, so those that are left over have short cuts."""
    root: Indices = np.arange(np.max(tail) + 1)
    seen: Flags = np.zeros(cell.shape[0], bool)
    result = np.empty(cell.shape[0], np.intp)
    closing: Indices = result
    found: Int = 0
    with cython.nogil:
        for place in range(order.shape[0] - 1, -1, -1):
            for side in range(first[order[place]], first[order[place] + 1]):
                if twin[side] >= 0:
                    seen[twin[side]] = True  # the cotree's own edges too, as their deeper cell comes first
                if seen[side] or not passable[side] or side == way_out[order[place]]:
                    continue
                one = find_root(root, tail[side])
                other = find_root(root, head[side])
                if one == other:
                    closing[found] = side
                    found += 1
                root[max(one, other)] = min(one, other)
    return result[:found]


def _paths(closing: Indices, way_out: Indices, depth: Indices, cell: Indices, twin: Indices) -> list:
    """Follow each cut both ways along the cotree, the deeper end first, until its ends meet or leave the field.

    Flux that enters a cell by one side and leaves by another lifts the corners between the two.
    """
    terms: list = []
    for cut in range(closing.shape[0]):
        ahead: Int = closing[cut]
        behind: Int = twin[ahead]
        while ahead >= 0 or behind >= 0:
            if ahead >= 0 and behind >= 0 and cell[ahead] == cell[behind]:
                _lift(terms, cut, ahead, behind)
                break
            if behind < 0 or (ahead >= 0 and depth[cell[ahead]] >= depth[cell[behind]]):
                _lift(terms, cut, ahead, way_out[cell[ahead]])
                ahead = twin[way_out[cell[ahead]]]
            else:
                _lift(terms, cut, way_out[cell[behind]], behind)
                behind = twin[way_out[cell[behind]]]
    return terms


@cython.cfunc
def _lift(terms: list, cut: Int, entry: Int, leave: Int) -> None:
    for corner in range(min(entry, leave) + 1, max(entry, leave) + 1):
        terms.extend((corner, cut, 1 if entry < leave else -1))
