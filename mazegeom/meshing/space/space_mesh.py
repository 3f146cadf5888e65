"""The mesh in space that is exported: Lagrange cells that fill the field, with their names.

A prism over the triangle a < b < c, from the height 0 to 1, is cut into the tetrahedra

    a0 b0 c0 c1      a0 b0 b1 c1      a0 a1 b1 c1

Each upright face is then cut from the foot of its lesser vertex to the top of its greater, so neighbours agree whatever
the order of the vertices. The tetrahedra take their nodes from the prism, and so have its map and its Jacobian.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from mazegeom.meshing.lagrange import UNIT_CORNERS, node_grid
from mazegeom.meshing.space.cell_nodes import prism_grid, tetrahedron_grid
from mazegeom.meshing.space.lattice import Bases, Lattice, node_at
from mazegeom.meshing.space.surfaces import FAR, Surfaces, surfaces_of
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, Index, Real, marked
from mazegeom.support.names import distinct

PLURALS = {"tetrahedron": "tetrahedra", "wedge": "prisms", "hexahedron": "hexahedra"}
STAIRS = np.array([[0, 1, 2, 2], [0, 1, 1, 2], [0, 0, 1, 2]])  # the vertex under each corner of the three tetrahedra
STAIR_HEIGHTS = np.array([[0, 0, 0, 1], [0, 0, 1, 1], [0, 1, 1, 1]])
# The triangles of an upright face, as (along the side, up), by whether the side's tail is its lesser vertex.
FACE_HALVES = {True: [[0, 1, 2], [0, 2, 3]], False: [[0, 1, 3], [1, 2, 3]]}


@dataclass(frozen=True, eq=False)
class SpaceMesh:
    """Nodes are in gmsh's order, and Jacobians are positive. Faces point out of the field.

    A sheet is one layer of faces, whose nodes the cells on both sides share.
    """

    order: int
    points: Real  # (n, 3)
    # "field" and each material: its cells (e, nodes) by shape, which is "tetrahedron", "wedge" or "hexahedron"
    regions: dict[str, dict[str, Index]]
    # Each conductor and "far": its faces (f, nodes) by shape, which is "triangle" or "quad"
    boundaries: dict[str, dict[str, Index]]
    permittivities: dict[str, float]  # of the regions
    # For each boundary, the position in the condenser's `names` of the conductor that holds it; -1 if none does
    conductors: dict[str, int]
    evenness: float  # the worst cell's least Jacobian over its greatest
    thinnest: float  # of the layers in z

    def __repr__(self) -> str:
        return f"<SpaceMesh: {self.summary()}>"

    def summary(self) -> str:
        """Size and quality, on one line."""
        counts = {shape: sum(len(cells.get(shape, ())) for cells in self.regions.values()) for shape in PLURALS}
        cells = " and ".join(f"{count:,} {PLURALS[shape]}" for shape, count in counts.items() if count)
        return (
            f"{cells} of order {self.order}, {len(self.points):,} nodes; layers down to {self.thinnest:.2g} thick, "
            f"least Jacobian ratio {self.evenness:.2f}"
        )


@dataclass(frozen=True, eq=False)
class _Part:
    """Cells or faces of one shape."""

    shape: str
    nodes: Index  # (e, n) as the lattice numbers them
    group: Index  # (e,) the material of a cell; the conductor of a face, or FAR


def check_size(lattice: Lattice, quads: bool) -> None:
    """The memory, and a file, grow as the cells' lists of nodes do."""
    order = lattice.order
    in_field = (lattice.metal == NONE).sum(axis=1)
    listed = 0
    for bases in lattice.bases:
        in_prism = bases.nodes.shape[1] * (order + 1) if quads else len(STAIRS) * len(tetrahedron_grid(order))
        listed += int(in_field[bases.tile].sum()) * in_prism
    limits.require("nodes", listed, "The nodes that the cells list at this `order`, `layers` and `max_size`")


def space_mesh(lattice: Lattice, quads: bool) -> SpaceMesh:
    """Of tetrahedra; or with `quads`, of prisms and hexahedra."""
    check_size(lattice, quads)
    stack = lattice.prisms.footprint.stack
    condenser = stack.condenser
    surfaces = surfaces_of(lattice)
    rank = None if quads else _vertex_ranks(lattice)
    cells = [part for bases in lattice.bases for part in _cells(lattice, bases, rank)]
    faces = [*_flat_faces(lattice, surfaces), *_upright_faces(lattice, surfaces, rank)]

    used = marked(len(lattice.points) * len(lattice.z), np.concatenate([part.nodes.ravel() for part in cells]))
    number = np.cumsum(used) - 1
    by_conductor = _grouped(faces, number, [*range(len(condenser.names)), FAR])
    by_material = _grouped(cells, number, list(range(len(condenser.materials) + 1)))
    materials = [("field", condenser.permittivity), *((item.name, item.permittivity) for item in condenser.materials)]
    names = distinct(
        ["far" if k == FAR else condenser.names[k] for k in by_conductor] + [materials[k][0] for k in by_material]
    )
    boundaries = dict(zip(names, by_conductor, strict=False))
    regions = dict(zip(names[len(boundaries) :], by_material, strict=True))
    return SpaceMesh(
        order=lattice.order,
        points=lattice.coordinates(np.flatnonzero(used)),
        regions={name: by_material[k] for name, k in regions.items()},
        boundaries={name: by_conductor[k] for name, k in boundaries.items()},
        permittivities={name: materials[k][1] for name, k in regions.items()},
        conductors={name: stack.far_conductor if k == FAR else k for name, k in boundaries.items()},
        evenness=lattice.evenness,
        thinnest=float(np.diff(lattice.z[:: lattice.order]).min()),
    )


def _grouped(parts: list[_Part], number: Index, groups: list[int]) -> dict[int, dict[str, Index]]:
    """Those of the groups that occur, each with its renumbered nodes by shape."""
    found: dict[int, dict[str, list[Index]]] = {group: {} for group in groups}
    for part in parts:
        for group in np.unique(part.group).tolist():
            found[group].setdefault(part.shape, []).append(number[part.nodes[part.group == group]])
    return {
        group: {shape: np.concatenate(lists) for shape, lists in shapes.items()}
        for group, shapes in found.items()
        if shapes
    }


def _cells(lattice: Lattice, bases: Bases, rank: Index | None) -> Iterator[_Part]:
    order = lattice.order

    def part(shape: str, chosen: Index, places: Index) -> _Part:
        """Over some bases, with nodes at the `places` (n, 3) of each prism that holds field."""
        base, height = np.nonzero(lattice.metal[bases.tile[chosen]] == NONE)
        base = chosen[base]
        in_plan = bases.nodes[base[:, None], node_at(bases.corners, order)[places[:, 0], places[:, 1]]]
        return _Part(shape, lattice.raised(in_plan, height, places[:, 2]), lattice.material[bases.tile[base], height])

    if rank is None:
        shape = "wedge" if bases.corners == 3 else "hexahedron"
        yield part(shape, np.arange(len(bases.tile)), prism_grid(bases.corners, order))
        return
    rising = np.argsort(rank[bases.nodes[:, :3]], axis=1)
    for vertices in map(np.array, permutations(range(3))):
        chosen = np.flatnonzero((rising == vertices).all(axis=1))
        for stair, heights in zip(STAIRS, STAIR_HEIGHTS, strict=True):
            corners = np.column_stack([UNIT_CORNERS[3][vertices[stair]], heights])
            arms = corners[1:] - corners[0]
            if np.linalg.det(arms) < 0:
                arms = arms[::-1]
            yield part("tetrahedron", chosen, order * corners[0] + tetrahedron_grid(order) @ arms)


def _flat_faces(lattice: Lattice, surfaces: Surfaces) -> Iterator[_Part]:
    for bases in lattice.bases:
        base, height = np.nonzero(surfaces.flat[bases.tile] != NONE)
        tile = bases.tile[base]
        x, y = node_grid(bases.corners, lattice.order).T
        turned_over = bases.nodes[base[:, None], node_at(bases.corners, lattice.order)[y, x]]
        in_plan = np.where(surfaces.field_below[tile, height, None], bases.nodes[base], turned_over)
        nodes = lattice.raised(in_plan, height, np.zeros_like(x))
        yield _Part("triangle" if bases.corners == 3 else "quad", nodes, surfaces.flat[tile, height])


def _upright_faces(lattice: Lattice, surfaces: Surfaces, rank: Index | None) -> Iterator[_Part]:
    order = lattice.order
    side, height = np.nonzero(surfaces.upright != NONE)

    def part(shape: str, chosen: Index, places: Index) -> _Part:
        in_plan = lattice.side_nodes[side[chosen, None], places[:, 0]]
        nodes = lattice.raised(in_plan, height[chosen], places[:, 1])
        return _Part(shape, nodes, surfaces.upright[side[chosen], height[chosen]])

    if rank is None:
        yield part("quad", np.arange(len(side)), node_grid(4, order))
        return
    rises = rank[lattice.side_nodes[side, 0]] < rank[lattice.side_nodes[side, -1]]
    for rising, halves in FACE_HALVES.items():
        for a, b, c in UNIT_CORNERS[4][np.array(halves)]:
            places = order * a + node_grid(3, order) @ np.array([b - a, c - a])
            yield part("triangle", np.flatnonzero(rises == rising), places)


def _vertex_ranks(lattice: Lattice) -> Index:
    """An order of the plan's vertices in which those that lie close together follow each other.

    The sharp corner of a thin triangle then does not come between the other two. If it did, the middle tetrahedron
    would be a sliver with an angle near π, on which interpolation is poor however small it is (Křížek 1992).
    Chains of vertices are joined along the edges from the shortest up, as in Kruskal's algorithm.
    """
    from scipy.cluster.hierarchy import DisjointSet

    plan = lattice.prisms.plan
    count = len(plan.vertices)
    sides = plan.sides
    ends = np.column_stack([sides.tail, sides.head])[sides.tail < sides.head]
    lengths = np.abs(plan.vertices[ends[:, 0]] - plan.vertices[ends[:, 1]])
    sets = DisjointSet(range(count))
    chains = {vertex: [vertex] for vertex in range(count)}
    for a, b in ends[np.argsort(lengths, kind="stable")].tolist():
        if not sets.connected(a, b):
            shorter, longer = sorted([chains.pop(sets[a]), chains.pop(sets[b])], key=len)
            longer += shorter
            sets.merge(a, b)
            chains[sets[a]] = longer
    return np.argsort([vertex for chain in chains.values() for vertex in chain])
