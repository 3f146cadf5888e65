"""From a domain to the solver's mesh: rosettes, channels, triangles between them, and a check of the result."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.regions.domain import Condition, TaggedDomain
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.meshing.triangulation.channel_fit import channel_rims, channels_of, fit, no_channels
from mazegeom.meshing.triangulation.channel_search import find_stretches
from mazegeom.meshing.triangulation.delaunay import TangleError
from mazegeom.meshing.triangulation.fill import filled
from mazegeom.meshing.triangulation.guides import with_guides
from mazegeom.meshing.triangulation.rosettes import nearby_features, place_rosettes, rosette_rims, strips_of
from mazegeom.meshing.triangulation.runs import find_runs
from mazegeom.meshing.triangulation.sizing import Sizing
from mazegeom.meshing.triangulation.skeleton import Skeleton, uncovered_walls
from mazegeom.meshing.triangulation.wall_cuts import cut_to_size
from mazegeom.support import memory
from mazegeom.support.arrays import NONE
from mazegeom.support.errors import MeshError
from mazegeom.support.threads import SERIAL, Workers

EDGES_FOR_THREADS = 1000  # with fewer, meshing is all calls and no arithmetic
STILL_TO_TAKE = 0.8  # of the memory that the work on a mesh needs; the mesher holds the rest already
AREA_ROUND_OFF = 1e-12  # of the area and of the walls' length: thousands of roundings, and still no lost cell


def triangulate(domain: TaggedDomain, sizing: Sizing, workers: Workers = SERIAL) -> Mesh:
    workers = workers.worth(len(domain.graph.sweep) / EDGES_FOR_THREADS)
    try:
        mesh = _meshed(domain, sizing, workers)
    except TangleError as error:
        if sizing.channels:  # a rim that may not be cut can stand in the way of a repair
            return triangulate(domain, replace(sizing, channels=False), workers)
        raise MeshError(
            f"No mesh was found near {domain.frame.place(error.args[0])}, where curves come too close to be told "
            "apart. Make them meet there, or move them apart."
        ) from None
    _check(mesh, workers)
    return mesh


def _meshed(domain: TaggedDomain, sizing: Sizing, workers: Workers) -> Mesh:
    edges = domain.graph.edges
    halves = edges.halves()
    index, nearby = workers.run(lambda: EdgeIndex(edges), lambda: nearby_features(domain, halves, sizing))
    rosettes = place_rosettes(domain, halves, index, nearby, sizing, workers)
    fitted = None
    if sizing.channels:
        runs = find_runs(domain, halves, rosettes)
        stretches = find_stretches(domain, halves, index, runs, sizing, workers)
        films = domain.condition(domain.boundary[runs.half[runs.first_link[:-1]] // 2]) == Condition.FILM
        stretches = stretches[~films[stretches.runs].any(axis=1)]  # the modes of a channel know no film
        if len(stretches):
            fitted = fit(domain, halves, runs, rosettes, stretches, sizing.channel_misfit)
    walls, cover_nodes = uncovered_walls(domain, [rosettes.covers, fitted.covers] if fitted else [rosettes.covers])
    channels = channels_of(domain, fitted, walls.nodes, cover_nodes[1]) if fitted else no_channels()
    rims = [channel_rims(channels, walls.nodes), rosette_rims(domain, rosettes, walls, cover_nodes[0], sizing.sector)]
    has_films = any(boundary.film for boundary in domain.boundaries)
    has_thin_layers = has_films or (sizing.films and not sizing.channels)
    skeleton = Skeleton.join([walls, *rims])
    if domain.is_revolved and sizing.films:
        skeleton = with_guides(domain, skeleton)
    skeleton, size = cut_to_size(skeleton, sizing, workers, has_thin_layers)
    _require_room(int((skeleton.sides != NONE).sum()), sizing)  # nearly each side of an edge has a triangle of its own
    skeleton, triangles = filled(skeleton, size, workers)
    _require_room(len(triangles), sizing)
    return Mesh(domain, skeleton.nodes, triangles, strips_of(domain, rosettes, skeleton, sizing), channels)


def _require_room(cells: int, sizing: Sizing) -> None:
    memory.require(STILL_TO_TAKE * sizing.bytes_per_cell * cells, f"The work on {cells:,} cells", "Simplify the shape")


def _check(mesh: Mesh, workers: Workers = SERIAL) -> None:
    """A mesh that does not conform, or misses part of the domain, gives bounds that look fine and are wrong."""
    domain = mesh.domain
    sides, found = workers.run(lambda: mesh.sides, lambda: mesh.of_each_cell(lambda batch: batch.areas()).sum())
    loose = np.flatnonzero((sides.twin == NONE) & (sides.boundary == NONE))
    if len(loose):
        where = domain.frame.place(mesh.nodes[sides.node[loose[0]]])
        raise MeshError(f"The mesh has a crack at {where}. This is a fault in mazegeom.")
    lengths = domain.graph.edges.length
    allowed = AREA_ROUND_OFF * (domain.area + lengths.sum()) + 2 * lengths @ domain.graph.snap_error
    allowed += 2 * lengths.sum() * mesh.channels.snap_error.max(initial=0)
    if not abs(found - domain.area) <= allowed:
        raise MeshError(f"The mesh covers {found / domain.area:.12g} of the field region. This is a fault in mazegeom.")
