"""Outlines as layout files need them: on a grid, with chords for arcs, and without holes."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import shapely

from mazegeom.exporters.layouts.board import GRID, Board, Either, finest
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.overlay import Patch
from mazegeom.meshing.triangulation.delaunay import TangleError, Triangulation
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, Complex, Real, cross, expand, pairs
from mazegeom.support.errors import InputError, MazegeomError

CHORD = 1e-3  # of the narrowest gap or metal; the capacity then changes by about as much at most
WIDEST_STEP = math.radians(10)  # of one chord, so that a reader can tell that it stands for an arc
FEWEST_CHORDS = 5  # to an arc, for the same reason
MOST_CORNERS = 4000  # of a polygon. GDSII holds 8190, but some programs take a record's length for a signed number.
ROUNDING = GRID / math.sqrt(2)
COARSEST_PART = 0.1  # radians of an arc, while its patch is triangulated. Longer ones would let a cut cross the arc.
REFINEMENTS = 6  # of those parts, until they make a valid polygon

Side = tuple[complex, complex]


def on_grid(loop: Edges) -> Edges:
    """In steps of the grid. An arc that bows by less than half a step is straight."""
    steps = Edges(np.round(loop.a / GRID), np.round(loop.b / GRID), loop.sweep)
    steps = steps[steps.a != steps.b]
    return Edges(steps.a, steps.b, np.where(steps.sagitta < 0.5, 0.0, steps.sweep))


def _chord_counts(edges: Edges, sagitta: float) -> Real:
    """Of equal parts that bow by no more than that. An arc of the angle α bows by r (1 - cos α/2) < r α²/8."""
    sweep = np.abs(edges.sweep)
    counts = np.ceil(np.maximum(np.sqrt(sweep * edges.length / (8 * sagitta)), sweep / WIDEST_STEP))
    return np.where(edges.sagitta > GRID / 2, np.maximum(counts, FEWEST_CHORDS), 1)


def _chords(loop: Edges, sagitta: float) -> Edges:
    counts = _chord_counts(loop, sagitta)
    owner, rank = expand(counts.astype(np.intp))
    parts = loop[owner].between(rank / counts[owner], (rank + 1) / counts[owner])
    return Edges(parts.a, np.roll(parts.a, -1), parts.sweep)


@dataclass(frozen=True, eq=False)
class GridPolygons:
    """In steps of the grid."""

    corners: list[Complex]
    chord: float | None  # in mm: how far they lie from the arcs, if there are any


def checked_chord(subject: Either, board: Board) -> float:
    """How far the polygons may lie from the arcs, in mm. One that takes too many corners is refused."""
    asked = subject.length("chord")
    chord = max(CHORD * finest(subject, board), 2 * GRID) if asked is None else asked * subject.millimetres
    if chord < GRID:
        raise InputError("`chord` is less than the file's grid, which is 1 nm. Give a larger one.")
    all_edges = Edges.join(loop for net in board.nets for piece in net.pieces for loop in piece.loops)
    limits.require("curves", _chord_counts(all_edges, chord - ROUNDING).sum(), "The number of chords at this `chord`")
    return chord


def polygons_of(subject: Either, board: Board) -> GridPolygons:
    chord = checked_chord(subject, board)
    corners = []
    bow = 0.0
    for piece in (piece for net in board.nets for piece in net.pieces):
        loops = [_chords(loop, chord - ROUNDING) for loop in piece.loops]
        bow = max(bow, *(float(loop.sagitta.max()) for loop in loops))
        straight = [on_grid(Edges.of(loop.a, loop.b)) for loop in loops]
        corners += [loop.a for loop in without_holes([loop for loop in straight if len(loop) > 2], MOST_CORNERS)]
    return GridPolygons(corners, bow + ROUNDING if bow else None)


def without_holes(patch: Patch, most_corners: float = math.inf) -> list[Edges]:
    """Loops that together fill a patch, and wind once round all of it.

    The patch is cut into triangles between its own corners. Those of a tree in their adjacency make a polygon without
    holes, which touches itself along the sides that the tree does not cross.
    No straight side is split, so none is bent by rounding.
    """
    if len(patch) == 1 and len(patch[0]) <= most_corners:
        return list(patch)
    edges = Edges.join(patch)
    for refinement in range(REFINEMENTS):
        parts, source = edges.divided(COARSEST_PART / 2**refinement)
        parts = Edges(np.round(parts.a), np.round(parts.b), parts.sweep)
        loop = np.repeat(np.arange(len(patch)), list(map(len, patch)))[source]
        walks = _walks(_triangles([parts.a[loop == k] for k in range(len(patch))]), most_corners)
        rows = zip(parts.a.tolist(), parts.b.tolist(), source.tolist(), parts.sweep.tolist(), strict=True)
        outline = {(a, b): (edge, sweep) for a, b, edge, sweep in rows if a != b}
        sides = {side for walk in walks for side in walk}
        if {(a, b) for a, b in sides if (b, a) not in sides} == set(outline):
            return [_loop(walk, outline) for walk in walks]
    raise MazegeomError(
        "The metal comes so near itself that its outlines cross on the file's grid. Give a smaller `chord`, or close "
        "or widen that gap."
    )


def _loop(walk: list[Side], outline: dict[Side, tuple[int, float]]) -> Edges:
    """With the parts of each arc joined again. `outline` gives the edge that a side is part of, and its sweep."""
    ends = np.array(walk)
    edge, sweep = np.array([outline.get(side, (-1 - k, 0.0)) for k, side in enumerate(walk)]).T
    first = np.flatnonzero(np.diff(edge, prepend=np.inf))
    return Edges(ends[first, 0], np.roll(ends[first, 0], -1), np.add.reduceat(sweep, first))


def _triangles(loops: list[Complex]) -> list[list[Side]]:
    """Anticlockwise."""
    if min(map(len, loops)) < 3:
        return []
    try:
        z = _between_corners(loops)
    except TangleError:
        z = _repaired(loops)
    return [[(a, b), (b, c), (c, a)] for a, b, c in z.tolist()]


def _between_corners(loops: list[Complex]) -> Complex:
    """(n, 3) the constrained Delaunay triangles on the left of loops that meet only at their corners."""
    sides = np.concatenate([np.column_stack([loop, np.roll(loop, -1)]) for loop in loops])
    points, ends = np.unique(sides[sides[:, 0] != sides[:, 1]], return_inverse=True)
    if len(points) < 3:
        return np.empty((0, 3), complex)
    ends = ends.reshape(-1, 2)
    chords = Triangulation(points, np.arange(len(points)))
    chords.set_walls(ends, np.arange(len(ends)))
    chords.flood(np.tile([0, NONE], len(ends)))  # the label 0 on the left of each side, and none on its right
    return chords.points[chords.corners[chords.labels != NONE]]


def _repaired(loops: list[Complex]) -> Complex:
    """(n, 3) by GEOS, whose repair keeps the corners of a loop that touches itself. It takes minutes on a long maze."""
    outer, *holes = map(pairs, loops)
    valid = shapely.make_valid(shapely.Polygon(outer, holes), method="structure", keep_collapsed=False)
    z = (shapely.get_coordinates(shapely.constrained_delaunay_triangles(valid)) @ [1, 1j]).reshape(-1, 4)[:, :3]
    return np.where(cross(z[:, 1] - z[:, 0], z[:, 2] - z[:, 0])[:, None] < 0, z[:, ::-1], z)


def _walks(triangles: list[list[Side]], most_corners: float) -> list[list[Side]]:
    """Round each tree, depth first: a side with a free triangle beyond it gives way to that one's other two."""
    beyond: dict[Side, tuple[int, int]] = {
        (b, a): (number, k) for number, sides in enumerate(triangles) for k, (a, b) in enumerate(sides)
    }
    is_taken: dict[int, bool] = defaultdict(bool)
    walks = []
    for root, sides in enumerate(triangles):
        if is_taken[root]:
            continue
        is_taken[root] = True
        walk: list[Side] = []
        ahead = sides[::-1]
        while ahead:
            side = ahead.pop()
            number, k = beyond.get(side, (root, 0))
            if is_taken[number] or len(walk) + len(ahead) + 2 > most_corners:
                walk.append(side)
            else:
                is_taken[number] = True
                ahead += [triangles[number][(k + 2) % 3], triangles[number][(k + 1) % 3]]
        walks.append(walk)
    return walks
