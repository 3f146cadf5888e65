"""Make the coarse mesh of a scene, and check it. This runs in the helper process.

gmsh makes straight cells only. They are bent here, as its own curved ones are often inside out on so coarse a mesh.
Wherever a check fails, the cells are made smaller and the mesh is made again.
"""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from mazegeom.adapters import helper
from mazegeom.adapters.gmsh import scratch_model
from mazegeom.adapters.kernel import box_of, spelt
from mazegeom.geometry.regions.scene import Scene
from mazegeom.meshing.solids import polynomials
from mazegeom.meshing.solids.coarse import CoarseMesh, Fineness
from mazegeom.meshing.solids.crowding import crowded_places, places_at_gaps
from mazegeom.meshing.solids.enclosures import Trouble
from mazegeom.meshing.solids.gmsh_model import OPTIONS, GmshModel
from mazegeom.meshing.solids.polynomials import FACES, SIDES, determinants
from mazegeom.meshing.solids.regions import Regions, find_regions, refuse_self_crossing
from mazegeom.meshing.solids.sizes import SizeField
from mazegeom.meshing.solids.skin import FlatSkin, Skin, bent, sagittas
from mazegeom.meshing.solids.splitting import Subdivision
from mazegeom.meshing.solids.topology import Topology
from mazegeom.meshing.solids.untangling import BentCells
from mazegeom.support.arrays import NONE, Index, Real, firsts, marked
from mazegeom.support.errors import MazegeomError, MeshError

LONGEST = 0.25  # edge on the bodies, over their size
SMALLEST = 2e-4  # that is asked for, likewise; where surfaces touch, no size is small enough
SKIN_ROUNDS = 6
MOST_TRIANGLES = 40_000  # of a skin that is made finer again
MOST_FOR_GAPS = 4000  # and of one that is made finer for the field's sake; layers serve the rest
FINEST_GAP = 0.02  # of the longest edge, likewise
AT_A_CORNER = 3.0  # times its distance from the next
FINEST_CORNER = 0.05  # of the longest edge
ATTEMPTS = 4
FINER = 0.6  # the factor on all sizes after a failure
IN_TIME = 0.4  # of the time that is allowed; after that, no further attempt is begun
FREEINGS = 2  # times that crushed cells get more vertices, before they are left straight
AREA_ERROR = 0.03  # of a wall. The kernel's own area of a spline is only good to 1%.
FLAT = 1e-13  # a cell's volume over the cube of its longest edge, below which rounding decides its sign


class _Unsound(Exception):
    """A check has failed, at a place on or near one wall."""

    def __init__(self, reason: str, wall: int, place: Real) -> None:
        super().__init__(reason)
        self.wall = wall
        self.place = place

    @staticmethod
    def near(place: Real, reason: str, flat: FlatSkin) -> _Unsound:
        nearest = np.linalg.norm(flat.points[flat.triangles].mean(axis=1) - place, axis=1).argmin()
        return _Unsound(reason, flat.wall[nearest], place)


def coarse_mesh(scene: Scene, fineness: Fineness) -> CoarseMesh:
    """Return the mesh. If there is none, a solid that passes through itself is named before any other cause."""
    deadline = time.monotonic() + IN_TIME * helper.seconds_allowed()
    try:
        return _attempted(scene, fineness, deadline)
    except MazegeomError:
        if time.monotonic() < deadline:
            refuse_self_crossing(scene)
        raise


def _attempted(scene: Scene, fineness: Fineness, deadline: float) -> CoarseMesh:
    """Return the mesh. After a failure the cells are made smaller, and after a second the place is enclosed."""
    regions = find_regions(scene, fineness)
    size = float(np.linalg.norm(np.ptp(regions.bounds, axis=0)))
    troubles: list[Trouble] = []
    for attempt in range(ATTEMPTS):
        finer = FINER if attempt else 1.0
        sizes = SizeField(regions.bounds, finer * LONGEST * size, regions.scale * fineness.sources)
        try:
            with scratch_model(OPTIONS) as gmsh:
                model = GmshModel(gmsh, regions, sizes.longest, finer * fineness.turn)
                skin = _skin(model, regions, _at_corners(sizes, model.corners()), SMALLEST * size, fineness.order)
                return _filled(model, regions, skin).scaled(1 / regions.scale)
        except _Unsound as error:
            reason = str(error)
            trouble = Trouble(
                tuple(error.place), regions.walls.labels[error.wall], int(regions.walls.conductor[error.wall])
            )
        if time.monotonic() > deadline:
            break
        if attempt:
            troubles.append(trouble)
            before, regions = regions, find_regions(scene, fineness, troubles)
            if regions.enclosures == before.enclosures:
                break
    place = spelt([part / regions.scale for part in trouble.place])
    raise MeshError(f"Part {trouble.label!r} cannot be meshed near {place}: {reason}. Mend or simplify it there.")


def _at_corners(sizes: SizeField, corners: Real) -> SizeField:
    """Return the sizes with a source at each corner that is near another, as the field turns quickly there."""
    low, high = sizes.bounds[0] - sizes.longest / 100, sizes.bounds[1] + sizes.longest / 100
    corners = corners[((corners > low) & (corners < high)).all(axis=1)]  # not those of the far box
    if len(corners) < 2:
        return sizes
    needed = np.maximum(AT_A_CORNER * cKDTree(corners).query(corners, [2])[0][:, 0], FINEST_CORNER * sizes.longest)
    return sizes.with_sources(corners[needed < sizes.longest], needed[needed < sizes.longest])


def _skin(model: GmshModel, regions: Regions, sizes: SizeField, smallest: float, order: int) -> Skin:
    """Return a skin that is fine enough to follow the walls."""
    triangles = 0
    for rounds_left in reversed(range(SKIN_ROUNDS)):
        flat = model.triangulate(sizes)
        places, needed = crowded_places(flat, sagittas(flat, model.surfaces))
        if len(flat.triangles) < MOST_FOR_GAPS:
            at_gaps, wanted = places_at_gaps(flat, np.where(regions.walls.is_fixed, regions.walls.conductor, NONE))
            useful = wanted > FINEST_GAP * sizes.longest
            places, needed = np.vstack([places, at_gaps[useful]]), np.append(needed, wanted[useful])
        is_last = not rounds_left or len(flat.triangles) == triangles or len(flat.triangles) > MOST_TRIANGLES
        triangles = len(flat.triangles)
        if is_last or not (needed > smallest).any():
            skin = bent(flat, model.surfaces, order)
            wrong = _wrong_walls(skin, model)
            if is_last or not len(wrong):
                break
            places, needed = map(np.concatenate, zip(*(_finer_on(flat, wall, regions) for wall in wrong), strict=True))
        sizes = sizes.with_sources(places[needed > smallest], needed[needed > smallest])
    if len(wrong):
        raise _Unsound("the triangles do not cover a face", wrong[0], box_of(regions.faces[wrong[0]]).mean(axis=0))
    return skin


def _wrong_walls(skin: Skin, model: GmshModel) -> Index:
    """Return those whose triangles do not have the face's true area, as far as their misfit lets one tell."""
    flat = skin.flat
    middles = polynomials.lattice(4, 3)
    shares = polynomials.interpolation(4, 3).mean(axis=0)  # Newton and Cotes's rule
    count = len(model.surfaces)
    corners = flat.points[flat.triangles]
    normals = skin.normals(middles)
    straight = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    lengths = np.maximum(np.linalg.norm(straight, axis=1, keepdims=True), 1e-300)
    # On a flat wall a fold is yet to be undone, so the area counts with its sign there.
    signed = np.einsum("tqd,td->tq", normals, straight) / lengths
    is_flat = np.array([surface.is_flat for surface in model.surfaces])
    densities = np.where(is_flat[flat.wall, None], signed, np.linalg.norm(normals, axis=2))
    areas = np.bincount(flat.wall, densities @ shares / 2, count)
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
    solid = np.repeat(np.arange(len(solids)), [len(own) for own in solids])
    if not all(map(len, solids)):
        places, needed = crowded_places(flat, sagittas(flat, model.surfaces))
        worst = (
            places[needed.argmin()] if len(places) else flat.points[flat.triangles[skin.misfit.argmax()]].mean(axis=0)
        )
        raise _Unsound.near(model.place_of_failure(worst), "its faces cross each other", flat)
    topology = Topology.of(cells, len(flat.points))
    _check_cells(cells, topology, flat)

    is_flat = np.array([surface.is_flat for surface in model.surfaces])
    division = Subdivision.whole(flat.points, cells)
    for tries_left in reversed(range(FREEINGS + 1)):
        cells, topology = division.cells, division.topology
        maps = BentCells(division.points, cells, topology, skin, is_flat)
        crushed = maps.improve(persists=tries_left < FREEINGS)
        if not (len(crushed) and tries_left):
            break
        division = _freed(division, crushed, flat)
        if len(division.cells) == len(cells) and tries_left < FREEINGS:
            break
    maps.straighten(crushed)
    solid = solid[division.parent]

    misfit = np.zeros(len(maps.points))
    np.maximum.at(misfit, flat.triangles, (skin.misfit + maps.departures())[:, None])
    wall = np.full(len(topology.faces), NONE)
    wall[topology.find_faces(flat.triangles)] = flat.wall
    curve = np.full(len(flat.edges) + 1, NONE)
    for k, own in enumerate(flat.curves):
        curve[flat.find_edges(own.ends)] = k
    curved = maps.curved
    bend_of = np.full(len(cells), NONE)
    bend_of[curved] = np.arange(len(curved))
    return CoarseMesh(
        points=maps.points.copy(),
        cells=cells,
        subdomain=regions.subdomain[solid],
        enclosure=regions.enclosure[solid],
        enclosures=regions.enclosures,
        wall=wall[topology.cell_faces],
        walls=regions.walls,
        far=regions.far,
        order=skin.order,
        bend_of=bend_of,
        bends=maps.bends(curved),
        misfit=misfit,
        on_curve=flat.edges[skin.on_curve],
        curve=curve[:NONE][skin.on_curve],
        permittivities=regions.permittivities,
        poles=model.poles,
        is_narrow=model.is_narrow,
    )


def _freed(division: Subdivision, crushed: Index, flat: FlatSkin) -> Subdivision:
    """Return the cells with more vertices that can give way.

    A *chord* is an edge, a face or a cell that has its whole boundary on the skin, and lies off it. On a smooth wall it
    is crushed against the skin. Each chord that touches a crushed cell gets a vertex in its middle.
    """
    topology = division.topology
    on_skin = marked(len(division.points), flat.triangles.ravel())
    is_near = marked(len(division.points), division.cells[crushed].ravel())
    is_chord = on_skin[topology.edges].all(axis=1) & marked(len(topology.edges), topology.cell_edges[crushed].ravel())
    is_chord[topology.find_edges(flat.edges)] = False
    division = division.split(np.flatnonzero(is_chord))[0]

    topology = division.topology
    faces = topology.faces
    is_chord = (flat.find_edges(faces[:, SIDES].reshape(-1, 2)) != NONE).reshape(-1, 3).sum(axis=1) == 3
    is_chord[topology.find_faces(flat.triangles)] = False
    chords = np.flatnonzero(is_chord)
    chords = chords[is_near[faces[chords]].all(axis=1)]
    beside = topology.sides[chords] // 4
    alone = (firsts(len(division.cells), beside.ravel())[beside] // 2 == np.arange(len(chords))[:, None]).all(axis=1)
    cells, own = np.divmod(topology.sides[chords[alone]].ravel(), 4)
    division = division.starred(cells, FACES[own], np.arange(len(cells)) // 2)

    is_old = (division.cells < len(on_skin)).all(axis=1)
    old = np.flatnonzero(is_old)
    cells = old[(on_skin & is_near)[division.cells[old]].all(axis=1)]
    return division.starred(cells, np.tile(np.arange(4), (len(cells), 1)), np.arange(len(cells)))


def _check_cells(cells: Index, topology: Topology, flat: FlatSkin) -> None:
    """Require that the cells fill what the triangles enclose, once: none is flat, and none overlaps its neighbour."""

    def require(is_sound: np.ndarray, vertices: Index, reason: str) -> None:
        if not is_sound.all():
            raise _Unsound.near(flat.points[vertices[is_sound.argmin()]].mean(axis=0), reason, flat)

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
