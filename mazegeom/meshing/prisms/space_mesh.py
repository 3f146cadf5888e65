"""The mesh in space that is exported: Lagrange cells that fill the field, with their names."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mazegeom.meshing.cells.lagrange import node_grid
from mazegeom.meshing.prisms.cell_nodes import prism_grid, tetrahedron_grid
from mazegeom.meshing.prisms.lattice import Bases, Lattice, node_at
from mazegeom.meshing.prisms.surfaces import FAR, Surfaces, surfaces_of
from mazegeom.meshing.prisms.tetrahedra import STAIRS, face_triangles, tetrahedra, vertex_ranks
from mazegeom.meshing.prisms.thinning import thinned
from mazegeom.meshing.solids.lagrange import jacobian_ratios
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, Index, Real, marked
from mazegeom.support.names import distinct

HIGHEST_THINNED_ORDER = 2
PLURALS = {"tetrahedron": "tetrahedra", "wedge": "prisms", "hexahedron": "hexahedra"}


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
    permittivities: dict[str, Any]  # of the regions
    # For each boundary, the position in the condenser's `names` of the conductor that holds it; -1 if none does
    conductors: dict[str, int]
    evenness: float  # the worst cell's least Jacobian over its greatest
    thinnest: float  # of the layers
    # Of the boundaries that reach their conductor through a film: its coefficient times the shape's unit in metres
    films: dict[str, float] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<SpaceMesh: {self.summary()}>"

    def summary(self) -> str:
        """Size and quality, on one line."""
        return f"{self.size_in_words()}; {self.quality_in_words()}"

    def size_in_words(self) -> str:
        counts = {shape: sum(len(cells.get(shape, ())) for cells in self.regions.values()) for shape in PLURALS}
        cells = " and ".join(f"{count:,} {PLURALS[shape]}" for shape, count in counts.items() if count)
        return f"{cells} of order {self.order}, {len(self.points):,} nodes"

    def quality_in_words(self) -> str:
        return f"layers down to {self.thinnest:.2g} thick, least Jacobian ratio {self.evenness:.2f}"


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


def space_mesh(lattice: Lattice, quads: bool, thin_out: bool) -> SpaceMesh:
    """Return a mesh of tetrahedra; or with `quads`, of prisms and hexahedra."""
    check_size(lattice, quads)
    stack = lattice.prisms.footprint.stack
    condenser = stack.condenser
    surfaces = surfaces_of(lattice)
    rank = None if quads else vertex_ranks(lattice.prisms.plan)
    cells = [part for bases in lattice.bases for part in _cells(lattice, bases, rank)]
    faces = [*_flat_faces(lattice, surfaces), *_upright_faces(lattice, surfaces, rank)]

    if quads or not thin_out or lattice.order > HIGHEST_THINNED_ORDER:
        used = marked(len(lattice.points) * len(lattice.z), np.concatenate([part.nodes.ravel() for part in cells]))
        points, number = lattice.coordinates(np.flatnonzero(used)), np.cumsum(used) - 1
        evenness = lattice.least_jacobian_ratio
    else:
        points, cells, faces = _thinned(lattice, cells, faces)
        number = np.arange(len(points))
        evenness = float(jacobian_ratios(points[cells[0].nodes], lattice.order, 2 * lattice.order).min())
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
        points=points,
        regions={name: by_material[k] for name, k in regions.items()},
        boundaries={name: by_conductor[k] for name, k in boundaries.items()},
        permittivities={name: materials[k][1] for name, k in regions.items()},
        conductors={name: stack.far_conductor if k == FAR else k for name, k in boundaries.items()},
        evenness=evenness,
        thinnest=float(np.diff(lattice.z[:: lattice.order]).min()),
    )


def _thinned(lattice: Lattice, cells: list[_Part], faces: list[_Part]) -> tuple[Real, list[_Part], list[_Part]]:
    nodes, face_nodes = (np.concatenate([part.nodes for part in parts]) for parts in (cells, faces))
    material, conductor = (np.concatenate([part.group for part in parts]) for parts in (cells, faces))
    mesh = thinned(lattice, nodes, face_nodes)
    return (
        mesh.points,
        [_Part("tetrahedron", mesh.cells, material[mesh.kept_cells])],
        [_Part("triangle", mesh.faces, conductor[mesh.kept_faces])],
    )


def _grouped(parts: list[_Part], number: Index, groups: list[int]) -> dict[int, dict[str, Index]]:
    """Return the groups that occur, each with its renumbered nodes by shape."""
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
        """Return the cells over some bases, with nodes at the `places` (n, 3) of each prism that holds field."""
        base, height = np.nonzero(lattice.metal[bases.tile[chosen]] == NONE)
        base = chosen[base]
        in_plan = bases.nodes[base[:, None], node_at(bases.corners, order)[places[:, 0], places[:, 1]]]
        return _Part(shape, lattice.raised(in_plan, height, places[:, 2]), lattice.material[bases.tile[base], height])

    if rank is None:
        shape = "wedge" if bases.corners == 3 else "hexahedron"
        yield part(shape, np.arange(len(bases.tile)), prism_grid(bases.corners, order))
        return
    for chosen, places in tetrahedra(rank[bases.nodes[:, :3]], order):
        yield part("tetrahedron", chosen, places)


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
    for chosen, places in face_triangles(rank[lattice.side_nodes[side][:, [0, -1]]], order):
        yield part("triangle", chosen, places)
