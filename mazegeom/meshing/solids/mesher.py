"""Make the coarse mesh of a scene, and check it. This runs in the helper process.

gmsh makes straight cells only. They are bent here, as its own curved ones are often inside out on so coarse a mesh.
Wherever a check fails, the cells are made smaller and the mesh is made again.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.adapters.gmsh import scratch_model
from mazegeom.adapters.kernel import box_of, spelt
from mazegeom.geometry.regions.scene import Scene
from mazegeom.meshing.solids import polynomials
from mazegeom.meshing.solids.coarse import CoarseMesh, Fineness
from mazegeom.meshing.solids.crowding import crowded_places
from mazegeom.meshing.solids.gmsh_model import OPTIONS, GmshModel
from mazegeom.meshing.solids.polynomials import FACES, determinants
from mazegeom.meshing.solids.regions import Regions, find_regions
from mazegeom.meshing.solids.sizes import SizeField
from mazegeom.meshing.solids.skin import FlatSkin, Skin, bent
from mazegeom.meshing.solids.splitting import Subdivision
from mazegeom.meshing.solids.topology import Topology
from mazegeom.meshing.solids.untangling import BentCells
from mazegeom.support.arrays import NONE, Index, Real, marked
from mazegeom.support.errors import MeshError

LONGEST = 0.25  # edge on the bodies, over their size
SMALLEST = 2e-4  # that is asked for, likewise; where surfaces touch, no size is small enough
SKIN_ROUNDS = 6
ATTEMPTS = 3
FREEINGS = 2
AREA_ERROR = 0.03  # of a wall. The kernel's own area of a spline is only good to 1%.
FLAT = 1e-13  # a cell's volume over the cube of its longest edge, below which rounding decides its sign


class _Unsound(Exception):
    """A check has failed, at a place on or near one wall."""

    def __init__(self, reason: str, wall: int, place: Real) -> None:
        super().__init__(reason)
        self.wall = wall
        self.place = place


def coarse_mesh(scene: Scene, fineness: Fineness) -> CoarseMesh:
    regions = find_regions(scene, fineness.reach)
    size = float(np.linalg.norm(np.ptp(regions.bounds, axis=0)))
    for attempt in range(ATTEMPTS):
        finer = 0.6**attempt
        sizes = SizeField(regions.bounds, finer * LONGEST * size, regions.scale * fineness.sources)
        try:
            with scratch_model(OPTIONS) as gmsh:
                model = GmshModel(gmsh, regions, sizes.longest, finer * fineness.turn)
                skin = _skin(model, regions, sizes, SMALLEST * size, fineness.order)
                return _filled(model, regions, skin).scaled(1 / regions.scale)
        except _Unsound as error:
            failure = error
    label, place = regions.walls.labels[failure.wall], spelt((failure.place / regions.scale).tolist())
    raise MeshError(f"Part {label!r} cannot be meshed near {place}: {failure}. Mend or simplify it there.")


def _skin(model: GmshModel, regions: Regions, sizes: SizeField, smallest: float, order: int) -> Skin:
    """Return a skin that is fine enough to follow the walls."""
    for _ in range(SKIN_ROUNDS):
        skin = bent(model.triangulate(sizes), model.surfaces, order)
        places, needed = crowded_places(skin)
        wrong = _wrong_walls(skin, model)
        for wall in wrong.tolist():
            on_wall, size = _finer_on(skin.flat, wall, regions)
            places, needed = np.vstack([places, on_wall]), np.append(needed, size)
        useful = needed > smallest
        if not useful.any():
            break
        sizes = sizes.with_sources(places[useful], needed[useful])
    if len(wrong):
        raise _Unsound("the triangles do not cover a face", wrong[0], box_of(regions.faces[wrong[0]]).mean(axis=0))
    return skin


def _wrong_walls(skin: Skin, model: GmshModel) -> Index:
    """Return those whose triangles do not have the face's true area, as far as their misfit lets one tell."""
    flat = skin.flat
    middles = (polynomials.exponents(2, 3) + 0.5) / 3.5
    count = len(model.surfaces)
    areas = np.bincount(flat.wall, np.linalg.norm(skin.normals(middles), axis=2).mean(axis=1) / 2, count)
    corners = flat.points[flat.triangles]
    perimeters = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).sum(axis=1)
    true = np.array([surface.area for surface in model.surfaces])
    allowed = AREA_ERROR * true + np.bincount(flat.wall, perimeters * skin.misfit, count)
    return np.flatnonzero(~(np.abs(areas - true) <= allowed) | (np.bincount(flat.wall, minlength=count) == 0))


def _finer_on(flat: FlatSkin, wall: int, regions: Regions) -> tuple[Real, Real]:
    """Return sources that halve the segments round a wall."""
    low, high = box_of(regions.faces[wall], exact=False)
    ends = flat.points[np.concatenate([curve.ends for curve in flat.curves])]
    ends = ends[((ends >= low) & (ends <= high)).all(axis=(1, 2))]
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    longer = lengths >= lengths.max(initial=0) / 4
    return np.vstack([*ends[longer].transpose(1, 0, 2), ends[longer].mean(axis=1)]), np.tile(lengths[longer] / 2, 3)


def _filled(model: GmshModel, regions: Regions, skin: Skin) -> CoarseMesh:
    solids = model.fill()
    flat = model.skin()
    if np.array_equal(flat.triangles, skin.flat.triangles):
        skin = replace(skin, flat=flat)
    else:  # gmsh has had to add points to the faces
        skin = bent(flat, model.surfaces, skin.order)
    cells = np.concatenate(solids)
    subdomain = np.repeat(regions.subdomain, [len(own) for own in solids])
    if not all(map(len, solids)):
        worst = int(skin.misfit.argmax())
        raise _Unsound("its faces cross each other", flat.wall[worst], flat.points[flat.triangles[worst]].mean(axis=0))
    topology = Topology.of(cells, len(flat.points))
    _check_cells(cells, topology, flat)

    is_flat = np.array([surface.is_flat for surface in model.surfaces])
    division = Subdivision.whole(flat.points, cells)
    for tries_left in reversed(range(FREEINGS + 1)):
        cells, topology = division.cells, division.topology
        maps = BentCells(division.points, cells, topology, skin, is_flat)
        crushed = maps.improve()
        if not (len(crushed) and tries_left):
            break
        division = _freed(division, crushed, flat)
        if len(division.cells) == len(cells):
            break
    maps.straighten(crushed)
    subdomain = subdomain[division.parent]

    misfit = np.zeros(len(maps.points))
    np.maximum.at(misfit, flat.triangles, (skin.misfit + maps.departures())[:, None])
    wall = np.full(len(topology.faces), NONE)
    wall[topology.find_faces(flat.triangles)] = flat.wall
    curved = maps.curved
    bend_of = np.full(len(cells), NONE)
    bend_of[curved] = np.arange(len(curved))
    return CoarseMesh(
        points=maps.points.copy(),
        cells=cells,
        subdomain=subdomain,
        wall=wall[topology.cell_faces],
        walls=regions.walls,
        far=regions.far,
        order=skin.order,
        bend_of=bend_of,
        bends=maps.bends(curved),
        misfit=misfit,
        on_curve=flat.edges[skin.on_curve],
        poles=model.poles,
        is_narrow=model.is_narrow,
    )


def _freed(division: Subdivision, crushed: Index, flat: FlatSkin) -> Subdivision:
    """Return the cells with vertices that can give way: on each edge that leads from the skin to the skin in a crushed
    cell, and in the middle of one that has two faces on it.
    """
    topology = division.topology
    on_skin = marked(len(division.points), flat.triangles.ravel())
    is_chord = on_skin[topology.edges].all(axis=1)
    is_chord[topology.find_edges(flat.edges)] = False
    edges = topology.cell_edges[crushed]
    has_chord = is_chord[edges].sum(axis=1) > 0
    stuck = marked(len(division.cells), crushed[~has_chord & on_skin[division.cells[crushed]].all(axis=1)])
    division, origin = division.split(np.unique(edges[is_chord[edges]]))
    return division.with_middles(np.flatnonzero(stuck[origin]))


def _check_cells(cells: Index, topology: Topology, flat: FlatSkin) -> None:
    """Require that the cells fill what the triangles enclose, once: none is flat, and none overlaps its neighbour."""

    def require(is_sound: np.ndarray, vertices: Index, reason: str) -> None:
        if not is_sound.all():
            place = flat.points[vertices[is_sound.argmin()]].mean(axis=0)
            nearest = np.linalg.norm(flat.points[flat.triangles].mean(axis=1) - place, axis=1).argmin()
            raise _Unsound(reason, flat.wall[nearest], place)

    spans = flat.points[cells[:, 1:]] - flat.points[cells[:, :1]]
    volumes = determinants(spans)
    require(np.abs(volumes) > FLAT * np.abs(spans).max(axis=(1, 2)) ** 3, cells, "a cell has no volume")
    skin_faces = topology.find_faces(flat.triangles)
    require(skin_faces != NONE, flat.triangles, "the cells leave out a face")
    # Seen from its two cells, a face has opposite orientations. Only one on the skin may have a single cell.
    facing = np.bincount(topology.cell_faces.ravel(), (np.sign(volumes)[:, None] * [1, -1, 1, -1]).ravel())
    is_closed = facing == 0
    is_closed[skin_faces] = np.abs(facing[skin_faces]) <= 1
    require(is_closed, topology.faces, "cells overlap, or leave a hole")
