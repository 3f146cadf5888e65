"""The cells of a field round prisms, in the metal too, and triangles for sheets.

At order 2 they are quadratic tetrahedra. At any other they are straight wedges between neighbouring nodes. VTK's probes
miss points in all its curved wedges and Lagrange solids.

The field jumps at the surface of a material and across a sheet, so each side has its own points there. To that end the
plan's nodes are *split* at every wall, and the heights at every level. The field is sampled on all pairs of the two,
each moved a little into its own cell. The copies of a node between which nothing jumps are then joined again.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.exporters.fields.vtk_files import TETRAHEDRON_FROM_GMSH
from mazegeom.geometry.model.tables import permittivities_of, principal_values
from mazegeom.meshing.cells.lagrange import node_grid, small_triangles
from mazegeom.meshing.prisms.lattice import Lattice
from mazegeom.meshing.prisms.surfaces import Surfaces, surfaces_of
from mazegeom.meshing.prisms.tetrahedra import tetrahedra
from mazegeom.solvers.prisms.field import PrismField
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, batches, components, distinct

INSET = 1e-5  # of a cell: far above the rounding of a thin one, and far below the error of interpolation
SAMPLES_AT_ONCE = 1 << 20  # which bounds the solver's memory, and lets Ctrl-C in


@dataclass(frozen=True, eq=False)
class Cells:
    """Of one shape, with their nodes in VTK's order."""

    nodes: Index  # (e, n)
    conductor: Index  # (e,) or NONE
    material: Index  # (e,) NONE in metal


@dataclass(frozen=True, eq=False)
class _Split:
    """The nodes of the plan, or of the heights, with a copy for each side of a wall or level."""

    copies: Index  # (cells, n) at the nodes of each cell
    node: Index  # (copies,) the lattice's node that each is a copy of
    inset: Complex | Real  # (copies,) where it is sampled


@dataclass(frozen=True, eq=False)
class FieldGrid:
    """In the condenser's coordinates."""

    points: Real  # (n, 3)
    solids: Cells
    sheets: Cells  # triangles
    permittivities: Real  # (materials, 3) along each axis; the last is that of NONE, and 0
    material: Index  # (n,) at each point; NONE in metal
    conductor: Index  # (n,) that each point lies in or on, or NONE
    plan_samples: Complex
    z_samples: Real
    sample: Index  # (n,) of each point, among all pairs of those

    def sampled(self, result: PrismField, of_conductors: Real) -> tuple[Real, Real]:
        """The potential (n,) and the field (n, 3), given the potentials of the conductors as the cells number them."""
        rows = batches(len(self.plan_samples), SAMPLES_AT_ONCE // len(self.z_samples))
        potentials, fields = zip(
            *(result.on_grid(self.plan_samples[some], self.z_samples) for some in rows), strict=True
        )
        potential = np.concatenate(potentials).ravel()[self.sample]
        field = np.concatenate(fields).reshape(-1, 3)[self.sample]
        return np.where(self.conductor == NONE, potential, of_conductors[self.conductor]), field


def field_grid(lattice: Lattice) -> FieldGrid:
    """Of a lattice whose bases are all triangles."""
    (triangles,) = lattice.bases
    plan = _split_plan(lattice)
    heights = _split_heights(lattice)
    metal = lattice.metal[triangles.tile]
    material = np.where(metal == NONE, lattice.material[triangles.tile], NONE)
    pairs = (
        plan.copies[:, None, :, None] * len(heights.node) + heights.copies[:, None]
    )  # (bases, cells in z, n, n in z)

    # What fills the cells round each pair of copies, which is the same for all of them.
    in_metal = np.empty(len(plan.node) * len(heights.node), np.intp)
    in_metal[pairs] = metal[:, :, None, None]
    in_material = np.empty_like(in_metal)
    in_material[pairs] = material[:, :, None, None]
    node = (plan.node[:, None] * len(lattice.z) + heights.node).ravel()

    sheet_nodes, sheet_conductor = _sheet_triangles(lattice)
    on_conductor = np.full(len(lattice.points) * len(lattice.z), NONE)
    on_conductor[sheet_nodes] = sheet_conductor[:, None]
    on_sheet: Mask = on_conductor[node] != NONE
    on_conductor[node[in_metal != NONE]] = in_metal[in_metal != NONE]

    condenser = lattice.prisms.footprint.stack.condenser
    kinds = len(condenser.materials) + 2
    keys, point = distinct(np.where(on_sheet, -1 - np.arange(len(node)), node * kinds + in_material + 1))
    sample = np.empty(len(keys), np.intp)
    sample[point] = np.arange(len(point))
    point_at_node = np.empty_like(on_conductor)
    point_at_node[node] = point
    permittivities = np.array([*map(principal_values, permittivities_of(condenser)), (0.0, 0.0)])[:, [0, 0, 1]]
    if lattice.order == 2:
        solids = _tetrahedra(point[pairs], triangles.nodes[:, :3], metal, material)
    else:
        solids = _wedges(lattice.order, point[pairs], metal, material)
    return FieldGrid(
        points=lattice.coordinates(node[sample]),
        solids=solids,
        sheets=Cells(point_at_node[sheet_nodes], sheet_conductor, np.full(len(sheet_nodes), NONE)),
        permittivities=permittivities,
        material=in_material[sample],
        conductor=on_conductor[node[sample]],
        plan_samples=plan.inset.astype(complex),
        z_samples=heights.inset.real,
        sample=sample,
    )


def _tetrahedra(points: Index, ranks: Index, metal: Index, material: Index) -> Cells:
    """From the points (bases, cells in z, 6, 3) of each prism, the ranks of its base's corners, and what fills it."""
    node_at = np.empty((3, 3), np.intp)
    node_at[*node_grid(3, 2).T] = np.arange(6)
    nodes, bases = [], []
    for chosen, places in tetrahedra(ranks, 2):
        i, j, k = places[TETRAHEDRON_FROM_GMSH].T
        nodes.append(points[chosen][:, :, node_at[i, j], k].reshape(-1, len(k)))
        bases.append(chosen)
    base = np.concatenate(bases)
    return Cells(np.concatenate(nodes), metal[base].ravel(), material[base].ravel())


def _wedges(order: int, points: Index, metal: Index, material: Index) -> Cells:
    """From the points of each prism, and what fills it. In VTK a wedge's base is clockwise, seen from its top."""
    feet = points[:, :, small_triangles(3, order)[:, ::-1]].swapaxes(3, 4)  # (bases, cells in z, triangles, n in z, 3)
    nodes = np.concatenate([feet[:, :, :, :-1], feet[:, :, :, 1:]], axis=4)
    return Cells(nodes.reshape(-1, 6), metal.repeat(order**3), material.repeat(order**3))


def _split_plan(lattice: Lattice) -> _Split:
    """Tiles share the copy of a node if sides that are no walls join them round it."""
    plan = lattice.prisms.plan
    sides = plan.sides
    count = len(lattice.points)
    (triangles,) = lattice.bases
    keys, in_tile = distinct((triangles.tile[:, None] * count + triangles.nodes).ravel())
    joining = np.flatnonzero((sides.wall == NONE) & (sides.twin != NONE))
    here, there = (
        np.searchsorted(keys, sides.tile[side, None] * count + lattice.side_nodes[joining]).ravel()
        for side in (joining, sides.twin[joining])
    )
    n_copies, copy = components(len(keys), here, there)
    node = np.empty(n_copies, np.intp)
    node[copy] = keys % count

    inset = np.empty(n_copies, complex)
    for maps, nodes, tile in zip(plan.maps, lattice.tile_nodes, plan.split_tiles(np.arange(len(plan))), strict=True):
        places = node_grid(maps.shape.corners, lattice.order) / lattice.order
        x, y = (places + INSET * (places.mean(axis=0) - places)).T
        inset[copy[np.searchsorted(keys, tile[:, None] * count + nodes)]] = maps.corners[:, :1] + maps.jets(x, y).offset
    frame = lattice.prisms.footprint.stack.frame
    return _Split(copy[in_tile].reshape(triangles.nodes.shape), node, frame.outward(inset))


def _split_heights(lattice: Lattice) -> _Split:
    slab = lattice.prisms.heights.slab
    nodes = lattice.order * np.arange(len(slab))[:, None] + np.arange(lattice.order + 1)
    copies = nodes + (slab - slab[0])[:, None]
    node = np.empty(copies[-1, -1] + 1, np.intp)
    node[copies] = nodes
    z = lattice.z[nodes]
    inset = np.empty(len(node))
    inset[copies] = z + INSET * (z.mean(axis=1, keepdims=True) - z)
    return _Split(copies, node, inset)


def _shields(lattice: Lattice, surfaces: Surfaces) -> Index:
    """(tiles, nodes in z): the metal at the bottom and the top of the mesh, where an endless conductor ends it."""
    ends = np.full_like(surfaces.flat, NONE)
    ends[:, [0, -1]] = np.maximum(surfaces.flat[:, [0, -1]], NONE)
    return ends


def _sheet_triangles(lattice: Lattice) -> tuple[Index, Index]:
    """The lattice's nodes (e, n) and the conductor (e,) of all metal that has no cells of its own."""
    surfaces = surfaces_of(lattice)
    (triangles,) = lattice.bases
    flat = np.maximum(surfaces.flat_sheets, _shields(lattice, surfaces))[triangles.tile]
    base, height = np.nonzero(flat != NONE)
    nodes = [lattice.raised(triangles.nodes[base], height, np.zeros(1, np.intp))]
    conductors = [flat[base, height]]
    side, height = np.nonzero(surfaces.upright_sheets != NONE)
    half = node_grid(3, lattice.order)
    for along, up in (half.T, lattice.order - half.T):
        nodes.append(lattice.raised(lattice.side_nodes[side[:, None], along], height, up))
        conductors.append(surfaces.upright[side, height])
    if lattice.order == 2:
        return np.concatenate(nodes), np.concatenate(conductors)
    small = np.concatenate(nodes)[:, small_triangles(3, lattice.order)]
    return small.reshape(-1, 3), np.concatenate(conductors).repeat(lattice.order**2)
