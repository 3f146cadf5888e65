"""The unknowns of both problems at the corners of the cells. They depend on the mesh, and not on the degree."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array, hstack
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from mazegeom.meshing.legacy import INSULATED, OPEN
from mazegeom.meshing.mesh import Mesh, following
from mazegeom.support.arrays import Array, components, expand


@dataclass(frozen=True, eq=False)
class Outlines:
    """Every cell as a polygon of half-edges. An open strip is its rim, closed by one half-edge for both walls."""

    offsets: Array  # (cells + 1,)
    cell: Array  # (H,)
    ahead: Array  # (H,) the next half-edge of the cell
    twin: Array  # (H,) or -1 on a wall
    role: Array  # (H,) OPEN, INSULATED or a conductor
    vertex: Array  # (H,) at the tail
    closing: Array  # (H,) bool

    @property
    def leader(self) -> Array:
        """The first half-edge of each one's edge."""
        half = np.arange(len(self.twin))
        return np.where(self.twin < 0, half, np.minimum(half, self.twin))


def outlines(mesh: Mesh) -> Outlines:
    strips, rim = mesh.strips, mesh.sectors.rim
    sizes = np.r_[np.full(len(mesh.triangles), 3), np.diff(strips.offsets) + (strips.walls[:, 0] != OPEN)]
    cell, rank = expand(sizes)
    offsets = np.append(0, np.cumsum(sizes))
    strip = cell[mesh.twins.size :] - len(mesh.triangles)
    sector = strips.offsets[strip] + rank[mesh.twins.size :]
    closing = sector == strips.offsets[strip + 1]
    twin = np.r_[mesh.twins, np.where(closing, -1, rim[sector - closing])]
    twin[rim] = mesh.twins.size + np.flatnonzero(~closing)
    role = np.where(twin >= 0, OPEN, np.r_[mesh.roles.ravel(), strips.walls.max(axis=1, initial=INSULATED)[strip]])
    tail = np.where(closing, rim[sector - closing], following(rim[sector - closing]))
    vertex = np.r_[mesh.vertices, mesh.vertices[tail]]
    ahead = offsets[cell] + (rank + 1) % sizes[cell]
    return Outlines(offsets, cell, ahead, twin, role, vertex, np.r_[np.zeros(mesh.twins.size, bool), closing])


def _selection(column: Array, width: int) -> csr_array:
    """A 1 in the given column of each row, unless that is negative."""
    taken = column >= 0
    return csr_array((np.ones(taken.sum()), column[taken], np.append(0, np.cumsum(taken))), shape=(len(column), width))


def _numbered(free: Array) -> Array:
    return np.where(free, np.cumsum(free) - 1, -1)


def potential_corners(lines: Outlines) -> tuple[csr_array, Array]:
    """The map from the unknowns to the corners, and the conductor that holds each corner, or -1."""
    held = np.full(lines.vertex.max() + 1, -1)
    wall = np.flatnonzero((lines.role >= 0) & ~lines.closing)
    held[lines.vertex[wall]] = held[lines.vertex[lines.ahead[wall]]] = lines.role[wall]
    return _selection(_numbered(held < 0)[lines.vertex], int((held < 0).sum())), held[lines.vertex]


def stream_corners(lines: Outlines, conductors: int) -> tuple[csr_array, csr_array]:
    """The maps from the unknowns to the corners, and to the charge on each conductor.

    The stream function has one value on each insulated run, and jumps across a cut from each hole. The size of each
    jump is an unknown like any other, so the system stays sparse however many holes there are.
    """
    wall = np.flatnonzero(lines.role == INSULATED)
    count, merged = components(lines.vertex.max() + 1, lines.vertex[wall], lines.vertex[lines.ahead[wall]])
    vertex = merged[lines.vertex]
    free = np.ones(count, bool)
    free[np.unique(components(count, vertex, vertex[lines.ahead])[1], return_index=True)[1]] = False
    corners = hstack([_selection(_numbered(free)[vertex], int(free.sum())), _jumps(lines, vertex)], format="csr")
    wall = np.flatnonzero(lines.role >= 0)
    entries = np.repeat([1.0, -1.0], len(wall)), (np.tile(lines.role[wall], 2), np.r_[lines.ahead[wall], wall])
    return corners, csr_array(entries, shape=(conductors, len(vertex))) @ corners


def _jumps(lines: Outlines, vertex: Array) -> csr_array:
    """The corner values of a unit of flux along each cut, from a tree-cotree split of the edges."""
    cells, halves, leader = len(lines.offsets) - 1, len(vertex), lines.leader
    live = np.flatnonzero(lines.role != INSULATED)
    across = np.where(lines.twin >= 0, lines.cell[lines.twin], cells)

    # The cotree leads from every cell to a conductor by the shortest way.
    links = coo_array((np.ones(len(live)), (across[live], lines.cell[live])), shape=(cells + 1, cells + 1))
    order, parent = breadth_first_order(links.tocsr(), cells)
    up = np.empty(cells, np.intp)
    exits = live[across[live] == parent[lines.cell[live]]]
    up[lines.cell[exits]] = exits

    # The tree takes the deepest edges first, so those that are left over have short cuts.
    rest = np.setdiff1d(leader[live], leader[up])
    rest = rest[np.argsort(-np.argsort(order)[lines.cell[rest]], kind="stable")]
    low, high = np.sort([vertex[rest], vertex[lines.ahead[rest]]], axis=0)
    size = vertex.max() + 1
    single = np.unique(low * size + high, return_index=True)[1]
    single = single[low[single] != high[single]]
    tree = minimum_spanning_tree(csr_array((single + 1.0, (low[single], high[single])), shape=(size, size)))
    cuts = np.delete(rest, tree.data.astype(int) - 1)

    # Flux that enters a cell by one half-edge and leaves by another lifts the corners between the two.
    entry, cut, sign = np.r_[cuts, lines.twin[cuts]], np.tile(np.arange(len(cuts)), 2), np.repeat([1, -1], len(cuts))
    rows, columns, values = [np.empty(0, np.intp)], [np.empty(0, np.intp)], [np.empty(0)]
    while (entry >= 0).any():
        entry, cut, sign = entry[entry >= 0], cut[entry >= 0], sign[entry >= 0]
        leave = up[lines.cell[entry]]
        path, rank = expand(np.abs(leave - entry))
        rows.append(np.minimum(entry, leave)[path] + rank + 1)
        columns.append(cut[path])
        values.append((sign * np.sign(leave - entry))[path])
        entry = lines.twin[leave]
    jumps = csr_array(
        (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))), shape=(halves, len(cuts))
    )
    jumps.eliminate_zeros()
    return jumps
