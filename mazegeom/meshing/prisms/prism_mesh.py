"""The mesh in space: every tile of a plan times every cell of a mesh in z."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.maps.frame import FAR_RADIUS
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.meshing.cells.triangles import Triangles
from mazegeom.meshing.graded.forecast import BYTES_PER_COLUMN, require_room_in_space
from mazegeom.meshing.layers.tile_mesh import TileMesh
from mazegeom.meshing.prisms.footprint import Footprint
from mazegeom.meshing.prisms.heights import Heights, graded_heights, is_mirrored
from mazegeom.meshing.prisms.plan import plan_of
from mazegeom.meshing.triangulation.sizing import Sizing
from mazegeom.meshing.triangulation.triangulate import triangulate
from mazegeom.support.arrays import NONE, Mask, Real, least
from mazegeom.support.errors import MeshError

SIZE_AT_A_JOINT = 2.0  # times its shorter wall, so that the size there cuts no wall of an even polygon
SPIKE = 40.0  # a triangle's height over its side on a wall or a rim; higher degrees cope with less
SAFE_GROWTH = 0.8  # with more, a wall may be so long that no point can be put between it and a speck
RIM_EDGES = 8  # or so; beside longer ones the triangles could get no inner points
CUSP_NOISE = 1e-3  # of its greatest: by so much the Jacobian at the tip of a cusp, which is 0, may seem negative
WIDEST_RING = 20.0  # its outer radius over its inner; the quadrature of a wider one would converge too slowly


@dataclass(frozen=True, eq=False)
class Grading:
    """How fine the mesh is at the features of a footprint, in working coordinates. Infinity asks for nothing."""

    wall: Real  # the thickness of the first layer along each
    tip: Real  # the radius of the last ring at each vertex
    reach: float  # the radius of the far cylinder, and half its height, over the size of the part
    ratio: float = 0.2  # of neighbouring layers and rings
    far_ratio: float = 0.3  # the same for the first ring outside the part
    far_growth: float = 1.15  # the logarithm of that ratio grows by this factor with each further ring
    level: Real | None = None  # the thickness of the first cells at each; by default that of the finest wall there


@dataclass(frozen=True, eq=False)
class PrismMesh:
    footprint: Footprint
    plan: TileMesh
    heights: Heights
    reach: float  # see `Grading`; at least what that asks for


def coarse_mesh(footprint: Footprint, corners: Mask, sizing: Sizing, least_size: float = 0.0) -> Mesh:
    """Triangles over the whole footprint, and a rosette at each of the `corners`, which are some of its vertices.

    Sizes grow from the rosettes and the arcs. They also grow from the other vertices, such as those of a curve that
    was drawn as a polygon, lest slivers reach from its short sides far into the open. With a `least_size`, such
    slivers are accepted below that.
    """
    require_room_in_space(int(corners.sum()))
    graph = footprint.domain.graph
    shortest = least(len(graph.vertices), graph.tails, graph.halves.length)
    flat = ~corners & np.isfinite(shortest)
    rim = footprint.domain.frame.far * np.exp(2j * np.pi * np.arange(2 * RIM_EDGES) / (2 * RIM_EDGES))
    spots = np.append(graph.vertices[flat], rim).astype(complex)
    sizes = np.append(np.maximum(SIZE_AT_A_JOINT * shortest[flat], least_size), np.abs(rim) * 2 * np.pi / RIM_EDGES)
    spotted = replace(sizing, spots=spots, sizes=sizes, bytes_per_cell=BYTES_PER_COLUMN)
    domain = footprint.with_corners(corners)
    mesh = triangulate(domain, spotted)
    if sizing.growth > SAFE_GROWTH and not least_size and _has_spikes(mesh.triangles):
        return triangulate(domain, replace(spotted, growth=SAFE_GROWTH))
    return mesh


def _has_spikes(triangles: Triangles) -> bool:
    """Whether a triangle reaches far from a short wall or rim. No layers or degree could make up for that."""
    heights = 2 * triangles.areas()[:, None] / triangles.sides.length
    is_given = (triangles.boundary != NONE) | (triangles.sweeps != 0)
    return bool((is_given & (heights > SPIKE * triangles.sides.length)).any())


def prism_mesh(footprint: Footprint, coarse: Mesh, grading: Grading, *, halved: bool = False) -> PrismMesh:
    """Return the graded prisms.

    With `halved`, a part that is its own mirror image in z has only its upper half meshed.
    """
    rim = footprint.domain.frame.far
    size = max(rim, FAR_RADIUS * float(footprint.levels[-1]))
    reach = grading.reach * size / FAR_RADIUS
    far = _far_radii(size, reach, grading)
    steps_to_size = math.ceil(math.log(size / rim) / -math.log(grading.far_ratio))
    radii = np.concatenate([np.geomspace(rim, size, steps_to_size + 1)[1:], far[1:]])
    plan = plan_of(coarse, grading.tip, grading.wall, grading.ratio, radii)
    _check(plan, footprint)
    thickness = level_thickness(footprint, grading) if grading.level is None else grading.level
    heights = graded_heights(footprint, thickness, grading.ratio, far, halved and is_mirrored(footprint))
    return PrismMesh(footprint, plan, heights, plan.radius * FAR_RADIUS / size)


def _far_radii(size: float, reach: float, grading: Grading) -> Real:
    """Return the radii of rings from `size` to at least the reach.

    Ever less of the energy is out there, so the rings widen ever faster.
    """
    radii = [size]
    step = 1 / grading.far_ratio
    while len(radii) < 2 or radii[-1] < reach:
        radii.append(radii[-1] * step)
        step = min(step**grading.far_growth, WIDEST_RING)
    return np.array(radii)


def level_thickness(footprint: Footprint, grading: Grading) -> Real:
    """Return for each level the thickness of the finest wall or corner that ends there."""
    ends = footprint.domain.graph.ends
    finest = np.minimum(grading.wall, grading.tip[ends].min(axis=1))
    wall, level = np.nonzero(footprint.metal_edges | footprint.material_edges)
    return least(len(footprint.levels), level, finest[wall])


def _check(plan: TileMesh, footprint: Footprint) -> None:
    """Refuse a mesh that does not conform or is folded, as it would give bounds that look fine and are wrong."""
    sides = plan.sides
    inner = sides.twin != NONE
    on_far_circle = np.abs(plan.vertices[sides.tail]) > plan.radius * (1 - 1e-9)
    cracked = np.where(inner, np.abs(sides.sweep + sides.sweep[sides.twin]) > 1e-9, ~on_far_circle)
    cracked |= inner & (sides.wall != sides.wall[sides.twin])
    cracked |= inner & (sides.wall == NONE) & (plan.subdomain[sides.tile] != plan.subdomain[sides.tile[sides.twin]])
    jacobians = [maps.lattice_jacobians() for maps in plan.maps]
    for own, batch in zip(jacobians, plan.batches, strict=True):
        own[batch.tip != NONE, 0] += CUSP_NOISE * own[batch.tip != NONE].max(axis=1)
    folded = np.concatenate([~(own.min(axis=1) > 0) for own in jacobians])
    faulty = cracked | folded[sides.tile]
    if faulty.any():
        where = footprint.domain.frame.place(plan.vertices[sides.tail[faulty.argmax()]])
        fault = "has a crack" if cracked[faulty.argmax()] else "is folded"
        raise MeshError(f"The mesh in space {fault} at {where}. This is a fault in mazegeom.")
