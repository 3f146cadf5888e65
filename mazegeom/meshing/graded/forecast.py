"""Low forecasts of a mesh's size, from the domain alone, so that one too large is refused before it is made.

Only the count in bent corridors is a middle estimate: on plain concentric rings it may be nearly twice too high.
"""

from __future__ import annotations

import math

import numpy as np

from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.meshing.graded.grading import PlaneGrading, log_fan_radius
from mazegeom.meshing.triangulation.sizing import Sizing
from mazegeom.support import limits, memory
from mazegeom.support.arrays import NONE, marked

STRONG = 0.25  # a singular weight above which a corner has a rosette at any tolerance
CELLS_PER_ROSETTE = 9  # with the triangles round it; the families have 10 or more
TRIANGLES_IN_A_SQUARE = 3.3  # whose side is the size that is aimed at; 3.5 were measured
BENT_EDGE = 0.68  # its length in a corridor, over √(Rw), as measured on the largest circular mazes
LEAST_RADIUS = 0.01  # of nearly all rosettes, over the mean width of the field

# While an exported mesh is made. Writing it takes more.
BYTES_PER_CELL = 550
BYTES_PER_NODE = 95
BYTES_PER_ARC = 700  # more, for the series that maps a cell with a curved side
REMEDY = "Give fewer `layers`, a lower `order` or a larger `max_size`"

# In space, for an export without layers. A solve takes more.
BYTES_PER_UPRIGHT_EDGE = 55e3
BYTES_PER_COLUMN = 3000  # over a triangle of the coarse mesh

SLENDER = 8  # a wall's length over its distance from the next
BYTES_PER_SLENDER_WALL = 100e3  # in the roughest solve in space


def fewest_cells(domain: TaggedDomain) -> int:
    """Return a low count of the cells of the solver's mesh, in which a rosette is one cell."""
    wedges = domain.wedges
    return CELLS_PER_ROSETTE * int(marked(len(wedges.fan), wedges.fan[wedges.singular_weight > STRONG]).sum())


def fewest_layered_cells(domain: TaggedDomain, sizing: Sizing, grading: PlaneGrading, curved: int = 0) -> int:
    """Return a low count of an exported mesh's cells.

    They are the layers at the strong corners, and the triangles round them and the `curved` ones, or those of the
    largest size.
    """
    wedges = domain.wedges
    strong = (wedges.singular_weight > STRONG) & np.isfinite(wedges.exponent)

    # The logarithm of the innermost ring's radius over the rim's.
    needed = log_fan_radius(domain, grading, strong)
    given = grading.layers[strong]
    depth = np.where(given == NONE, needed, given * math.log(grading.ratio))
    radius = LEAST_RADIUS * domain.area / domain.graph.edges.length.sum()
    depth = np.maximum(depth, math.log(grading.smallest / radius))
    layers = np.maximum(depth / math.log(grading.ratio), 0)

    in_layers = (1 if grading.quads else 2) * layers @ (wedges.angle[strong] / sizing.sector)
    return int(in_layers + max(fewest_cells(domain) + curved, TRIANGLES_IN_A_SQUARE * domain.area / sizing.largest**2))


def curved_cells(domain: TaggedDomain) -> int:
    """Return about how many triangles lie in narrow, bent corridors.

    An edge of length l on a wall of radius R bulges by l²/8R, which must be a small part of the corridor's width w.
    """
    halves = domain.graph.edges.halves()
    arcs = halves[(domain.subdomain != NONE) & (halves.sweep != 0)]
    index = EdgeIndex(domain.graph.edges)
    widths = [index.cast(arcs.at(t), 1j * arcs.tangent(t), np.inf, 1e-12)[1] for t in (0.1, 0.5, 0.9)]
    radii = arcs.length / np.abs(arcs.sweep)
    return int((arcs.length / (BENT_EDGE * np.sqrt(radii * np.max(widths, axis=0)))).sum())


def bytes_per_cell(order: int) -> float:
    return BYTES_PER_CELL + BYTES_PER_NODE * order**2 / 2


def require_room(domain: TaggedDomain, sizing: Sizing, grading: PlaneGrading, order: int) -> None:
    curved = curved_cells(domain)
    cells = fewest_layered_cells(domain, sizing, grading, curved)
    limits.require("nodes", cells * order**2 / 2, "The number of nodes")
    needed = bytes_per_cell(order) * cells + BYTES_PER_ARC * curved
    memory.require(needed, f"A mesh of some {cells:,} cells", REMEDY)


def require_nodes(nodes: float) -> None:
    """Refuse so many nodes if they would not fit, once the cells are made."""
    limits.require("nodes", nodes, "The number of nodes")
    memory.require(BYTES_PER_NODE * nodes, f"A mesh of about {nodes:,.0f} nodes", REMEDY)


def require_room_in_space(corners: int) -> None:
    """Refuse a footprint with so many rosettes, if its mesh would not fit in memory."""
    memory.require(BYTES_PER_UPRIGHT_EDGE * corners, f"A part in space with {corners:,} corners", "Simplify the shape")


def slender_walls(domain: TaggedDomain) -> int:
    """How many have another wall near beside them, for their length. To simplify a part leaves most of these."""
    edges = domain.graph.edges
    index = EdgeIndex(edges)
    normal = 1j * (edges.b - edges.a) / edges.chord
    met = [index.cast(edges.middle, side * normal, edges.length / SLENDER, 1e-12)[0] != NONE for side in (1, -1)]
    return int((met[0] | met[1]).sum())


def require_room_to_simplify(domain: TaggedDomain) -> None:
    """Refuse the footprint of a part that would not fit in memory, even if solved only between two simpler ones."""
    walls = slender_walls(domain)
    memory.require(BYTES_PER_SLENDER_WALL * walls, f"A part in space with {walls:,} long walls", "Simplify the shape")
