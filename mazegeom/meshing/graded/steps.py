"""From a domain to the exported mesh: triangles, layers at the corners, and Lagrange nodes on the true curves."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from mazegeom.geometry.maps.frame import FAR_RADIUS
from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.meshing.graded import lean
from mazegeom.meshing.graded.corner_choice import chosen_corners
from mazegeom.meshing.graded.forecast import bytes_per_cell, require_room
from mazegeom.meshing.graded.grading import GradedTiles, PlaneGrading, far_boundary, graded_tiles
from mazegeom.meshing.graded.local_sizes import EDGE_OVER_AIM, boundaries_named, with_local_sizes
from mazegeom.meshing.graded.nodes import with_nodes
from mazegeom.meshing.graded.plane_mesh import PlaneMesh
from mazegeom.meshing.graded.quadrangles import quadrangulated
from mazegeom.meshing.graded.settings import MeshSettings
from mazegeom.meshing.graded.slivers import with_slivers
from mazegeom.meshing.triangulation.sizing import Sizing
from mazegeom.meshing.triangulation.triangulate import triangulate
from mazegeom.support import limits
from mazegeom.support.arrays import Real
from mazegeom.support.errors import InputError, MeshError

__all__ = ["MeshSettings", "graded", "largest_cell"]

# The most that a wall turns along one edge, in degrees, by order. The error in area goes as its square at order 1,
# as its fourth power at orders 2 and 3, and as its sixth from there.
ARCS = {1: 3.0, 2: 8.0, 3: 8.0}
HIGH_ORDER_ARC = 20.0
WIDEST_SECTOR = math.radians(46)  # two sectors in a right angle
RIGHT_ANGLE = math.radians(91)  # with room for rounding; no cell spans more of a wall or of a corner
LEAST_JACOBIAN_RATIO = 0.02  # times the grading, which is itself that ratio in a layer's quadrilateral
ROUNDINGS_IN_A_STEP = 1e3  # nodes stay this many roundings apart, so that the Jacobians keep three digits
ATTEMPTS = 4


def largest_cell(domain: TaggedDomain, max_size: float | None) -> float:
    """The size to aim at, in working coordinates."""
    largest = math.inf if max_size is None else max_size / domain.frame.scale / EDGE_OVER_AIM
    limits.require("triangles", 2 * domain.area / largest / largest, "The number of triangles at this `max_size`")
    return largest


def graded(domain: TaggedDomain, settings: MeshSettings) -> PlaneMesh:
    if settings.lean:
        settings = lean.tuned(domain, settings, partial(_tiles, domain))
    for attempt in range(ATTEMPTS):
        tiles = _tiles(domain, settings, attempt)
        plane = with_nodes(tiles, settings.order)
        if plane.evenness > LEAST_JACOBIAN_RATIO * settings.grading:
            return lean.with_degrees(plane, tiles, settings) if settings.lean else plane
    raise MeshError(f"No mesh of order {settings.order} with positive Jacobians was found. Try a larger `grading`.")


def check_local_settings(domain: TaggedDomain, settings: MeshSettings) -> None:
    """Refuse a name or a place that the domain lacks, without making the mesh."""
    chosen_corners(domain, settings.grade, settings.layers, _first_layers(domain, settings))
    with_local_sizes(domain, _sizing(domain, settings, 0), settings.size_at)


def _tiles(domain: TaggedDomain, settings: MeshSettings, attempt: int = 0) -> GradedTiles:
    """Return the mesh without its nodes. Each further attempt has shorter arcs, and stops sooner."""
    frame = domain.frame
    thickness = _first_layers(domain, settings)
    choice = chosen_corners(domain, settings.grade, settings.layers, thickness)
    sizing = with_local_sizes(choice.domain, _sizing(domain, settings, attempt), settings.size_at)
    grading = PlaneGrading(
        ratio=settings.grading,
        layers=choice.layers,
        finest=choice.finest,
        remainder=settings.remainder,
        degree=settings.fan_degree,
        smallest=max(settings.smallest / frame.scale, _finest_step(domain, settings)) * 10**attempt,
        far=settings.far * frame.far / FAR_RADIUS,
        thickness=thickness,
        quads=settings.quads or settings.all_quads,
    )
    require_room(choice.domain, sizing, grading, settings.order)
    graded = graded_tiles(triangulate(choice.domain, sizing), grading)
    tiles = quadrangulated(graded.tiles) if settings.all_quads else graded.tiles
    return replace(graded, tiles=with_slivers(tiles) if settings.slivers else tiles)


def _finest_step(domain: TaggedDomain, settings: MeshSettings) -> float:
    return ROUNDINGS_IN_A_STEP * settings.order**2 * domain.frame.rounding


def _sizing(domain: TaggedDomain, settings: MeshSettings, attempt: int) -> Sizing:
    """Return the sizing of the coarse mesh. For `all_quads`, every rim and wall is halved afterwards."""
    halved = 2 if settings.all_quads else 1
    arc = math.radians(settings.arc or ARCS.get(settings.order, HIGH_ORDER_ARC))
    sector = min(1.3 * settings.growth, WIDEST_SECTOR)  # a rim's edges are about as long as the triangles' there
    if settings.sector is not None:
        sector = math.radians(settings.sector)
    return Sizing(
        growth=max(settings.growth, min(halved * settings.growth, 1)),
        sector=min(halved * sector, RIGHT_ANGLE),
        arc=min(halved * arc, RIGHT_ANGLE) / 2**attempt,
        share=settings.share,
        max_radius_ratio=settings.max_radius_ratio,
        jacobian_ratio=settings.jacobian_ratio,
        largest=largest_cell(domain, settings.max_size),
        channels=False,
        long_cells=settings.long_cells,
        bytes_per_cell=bytes_per_cell(settings.order),
        min_singular_weight=settings.min_singular_weight,
    )


def _first_layers(domain: TaggedDomain, settings: MeshSettings) -> Real:
    """The thickness of the first layer along each boundary and the far circle; infinity for none."""
    thickness = np.full(far_boundary(domain) + 1, np.inf)
    thinnest = _finest_step(domain, settings) * domain.frame.scale
    for setting in settings.edge_layers:
        if setting.value < thinnest:
            raise InputError(
                f"A layer of {setting.value:g} along {setting.name!r} is lost in the rounding of the coordinates. Give "
                f"`edge_layers` a thickness of {2 * thinnest:.1g} or more."
            )
        thickness[boundaries_named(domain, setting, "`edge_layers`")] = setting.value / domain.frame.scale
    return thickness
