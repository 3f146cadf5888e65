"""A mesh as named blocks of like cells, flat, extruded or in space: what the mesh formats share."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mazegeom.adapters.gmsh import scratch_model
from mazegeom.exporters.styles import one_line
from mazegeom.meshing.cells.lagrange import node_grid
from mazegeom.meshing.graded.plane_mesh import PlaneMesh, side_lengths
from mazegeom.support import limits
from mazegeom.support.arrays import Index, Real
from mazegeom.support.names import distinct

if TYPE_CHECKING:
    from mazegeom.meshing.prisms.space_mesh import SpaceMesh

DIMENSIONS = {"vertex": 0, "line": 1, "triangle": 2, "quad": 2, "wedge": 3, "hexahedron": 3, "tetrahedron": 3}
_GMSH_NAMES = ("Point", "Line", "Triangle", "Quadrangle", "Prism", "Hexahedron", "Tetrahedron")
FAMILIES = dict(zip(DIMENSIONS, _GMSH_NAMES, strict=True))
_SWEPT = {"vertex": "line", "line": "quad", "triangle": "wedge", "quad": "hexahedron"}
LONGEST_NAME = 100  # bytes; gmsh cuts names at 128
MOST_LAYERS = 20  # of prisms; the plane field does not vary along them


@dataclass(frozen=True, eq=False)
class Block:
    """Cells of one shape in one named group. Groups are numbered from 1 across all dimensions."""

    name: str
    number: int
    shape: str
    nodes: Index  # (cells, nodes) in gmsh's order
    degrees: Index | None = None  # (cells,) those that a lean mesh suggests

    @property
    def dimension(self) -> int:
        return DIMENSIONS[self.shape]


def _names(names: list[str]) -> list[str]:
    """Without what would end a quoted name: the formats have no escapes."""
    plain = [one_line(name).replace('"', "'").replace("\\", "/").replace("$", "S") for name in names]
    return distinct([name.encode()[:LONGEST_NAME].decode(errors="ignore").strip() for name in plain])


def plane_blocks(mesh: PlaneMesh, corners: bool = True) -> tuple[Real, list[Block]]:
    """Points (n, 3), and the boundaries, then the regions' triangles and quadrilaterals, then the corners."""
    names = _names([*mesh.boundaries, *mesh.regions, "corners"])
    blocks = [Block(names[k], k + 1, "line", lines) for k, lines in enumerate(mesh.boundaries.values())]
    first_region = len(blocks)
    for shape, first, nodes in (("triangle", 0, mesh.triangles), ("quad", len(mesh.triangles), mesh.quads)):
        for k, cells in enumerate(mesh.regions.values(), first_region):
            own = cells[(first <= cells) & (cells < first + len(nodes))]
            degrees = None if mesh.degrees is None else mesh.degrees[own]
            blocks.append(Block(names[k], k + 1, shape, nodes[own - first], degrees))
    if corners:
        blocks.append(Block(names[-1], len(names), "vertex", mesh.corner_nodes[:, None]))
    return np.column_stack([mesh.points, np.zeros(len(mesh.points))]), [block for block in blocks if len(block.nodes)]


def space_blocks(mesh: SpaceMesh) -> list[Block]:
    """The boundaries, then the regions."""
    groups = mesh.boundaries | mesh.regions
    return [
        Block(name, number, shape, nodes)
        for number, (name, shapes) in enumerate(zip(_names(list(groups)), groups.values(), strict=True), 1)
        for shape, nodes in shapes.items()
    ]


def _sweep_order(shape: str, order: int) -> tuple[Index, Index]:
    """For each node of the swept cell: the node of the flat one under it, and its level."""
    with scratch_model({}) as gmsh:
        kind = gmsh.model.mesh.getElementType(FAMILIES[_SWEPT[shape]], order)
        dimension, _, count, local = gmsh.model.mesh.getElementProperties(kind)[1:5]
    local = np.reshape(local, (count, dimension))
    grid = np.round((local + 1) / 2 * order).astype(int)
    if shape == "triangle":
        grid[:, :2] = np.round(local[:, :2] * order)
    flat = {"vertex": np.zeros((1, 0)), "line": np.r_[0, order, 1:order][:, None]}.get(shape)
    flat = node_grid(3 if shape == "triangle" else 4, order) if flat is None else flat
    return (grid[:, None, :-1] == flat).all(axis=2).argmax(axis=1), grid[:, -1]


def extruded(mesh: PlaneMesh, height: float) -> tuple[Real, list[Block]]:
    """Prisms over the cells. Boundaries become faces of the same names, with `bottom` and `top` besides."""
    points, flat = plane_blocks(mesh)
    layers = min(math.ceil(height / side_lengths(mesh).max()), MOST_LAYERS)
    order = mesh.order
    count = len(points)
    limits.require("nodes", count * (layers * order + 1), "The number of nodes in the extruded mesh")
    levels = np.linspace(0, height, layers * order + 1)
    points = np.column_stack([np.tile(mesh.points, (len(levels), 1)), np.repeat(levels, count)])
    blocks = []
    for block in flat:
        under, level = _sweep_order(block.shape, order)
        nodes = block.nodes[:, under] + count * (level + order * np.arange(layers)[:, None, None])
        blocks.append(Block(block.name, block.number, _SWEPT[block.shape], nodes.reshape(-1, len(under))))
    last = max(block.number for block in flat)
    names = distinct([*dict.fromkeys(block.name for block in flat), "bottom", "top"])[-2:]
    for k, name in enumerate(names):
        ends = [block for block in flat if block.dimension == 2]
        blocks += [Block(name, last + 1 + k, b.shape, b.nodes + k * count * (len(levels) - 1)) for b in ends]
    return points, blocks
