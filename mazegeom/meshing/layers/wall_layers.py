r"""Put thin layers along walls, by pushing the tiles back from them.

          \  |  /     \ /                   \  |  /     \ /
           \ | /       V                 ----o---------o----     At each vertex, each side of a wall has its own
    ========o=========o=======    to     ----+---------+---      *column*: a row of points along the normal. Between
                                         ====o=========o====     two columns lies one tile for each layer.

Layers are counted from the wall. Where one column is shorter than the next, the outer layers end in fans. A singular
corner has no column, so all layers run to a point there; its rings must be as fine as the first layer is thin.

Each column first gets the room that its own tiles would leave it. As neighbouring columns push the same tiles, and
sides are curved, that may still be too much. So the Jacobians are checked, and the columns at fault are shortened.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mazegeom.meshing.layers.tile_maps import TileShape
from mazegeom.meshing.layers.tile_mesh import TileMesh
from mazegeom.meshing.layers.tiles import Side, Tiles
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, components, cross, expand, least, marked

MOST_PUSH = (
    0.27  # of the room: a triangle that is pushed at all three corners keeps (1 - 3 × 0.27), a fifth, of its area
)
KEPT_JACOBIAN = 0.15  # at each point of a pushed tile, of what it was
HALVINGS = 4  # of the room of a column that spoils a tile; after that the column is left out


class Spacing(NamedTuple):
    """For each column, its points off the wall: the depths top × ratio^k for k from 0 to `n_points` - 1."""

    n_points: Index
    top: Real
    ratio: Real


Spacer = Callable[[Real, Real], Spacing]  # from each column's room and the thickness wanted; top <= MOST_PUSH × room


def with_wall_layers(mesh: TileMesh, thickness: Real, spacer: Spacer, sharpest_turn: float = math.inf) -> TileMesh:
    """Return the mesh with layers along each wall w whose thickness[w], that of the first layer, is finite.

    No column stands where the wall turns by more than `sharpest_turn`. The old vertices keep their numbers and places.
    """
    if (mesh.sides.wall == NONE).all():
        return mesh
    columns = _LayerColumns.of(mesh)
    wanted = thickness[mesh.sides.wall[columns.side]]
    wanted = np.minimum(wanted, wanted[columns.previous])
    longest = _longest_sides(mesh, columns)
    stands = _may_stand(mesh, columns, sharpest_turn) & (wanted < longest)  # smaller tiles are thin enough already
    room = np.where(stands, _room(mesh, columns, longest), 0)

    old_jacobians = [maps.lattice_jacobians() for maps in mesh.maps]
    for attempt in range(HALVINGS + len(room) + 1):  # each attempt after the halvings leaves out a column
        spacing = spacer(room, wanted)
        layered = _Layered(mesh, columns, spacing)
        at_fault = layered.columns_at_fault(old_jacobians) & (spacing.n_points > 0)
        if not at_fault.any():
            break
        room[at_fault] *= 0.5 if attempt < HALVINGS else 0
    return layered.mesh()


@dataclass(frozen=True, eq=False)
class _LayerColumns:
    """A column at the tail of each side that lies on a wall."""

    side: Index
    foot: Index  # its vertex on the wall
    following: Index  # the column at the side's head
    previous: Index
    turn: Real  # of the wall at the foot, in radians
    normal: Complex  # the step that takes a point one unit from the walls on both sides
    of_corner: Index  # for the tail of every side of the mesh: the column that pushes it, or NONE

    @staticmethod
    def of(mesh: TileMesh) -> _LayerColumns:
        # The corners of the tiles round a vertex are pushed together unless a wall parts them.
        sides = mesh.sides
        passable = np.flatnonzero((sides.wall == NONE) & (sides.twin != NONE))
        n_wedges, wedge = components(len(sides.tail), passable, sides.ahead[sides.twin[passable]])
        side = np.flatnonzero(sides.wall != NONE)
        column_of_wedge = np.full(n_wedges, NONE)
        column_of_wedge[wedge[side]] = np.arange(len(side))
        of_corner = column_of_wedge[wedge]
        following = of_corner[sides.ahead[side]]
        previous = np.empty_like(following)
        previous[following] = np.arange(len(side))

        # For unit tangents u and v at the angle θ, i (u + v) / (1 + cos θ) has the component 1 along both iu and iv.
        # Beyond a right angle it would grow without bound, so there the divisor stays 1.
        walls = mesh.arcs(side)
        leaving = walls.tangent(0.0)
        arriving = walls.tangent(1.0)[previous]
        rotation = leaving * arriving.conj()
        normal = 1j * (leaving + arriving) / np.maximum(1 + rotation.real, 1)
        return _LayerColumns(side, sides.tail[side], following, previous, np.angle(rotation), normal, of_corner)

    def __len__(self) -> int:
        return len(self.side)

    @property
    def corners(self) -> tuple[Index, Index]:
        """The corners that are pushed, each as the side that starts there, and the column of each."""
        corner = np.flatnonzero(self.of_corner != NONE)
        return corner, self.of_corner[corner]


def _may_stand(mesh: TileMesh, columns: _LayerColumns, sharpest_turn: float) -> Mask:
    """Return which columns are at no singular corner and no sharp turn, and would move no border between subdomains."""
    corner, column = columns.corners
    subdomain = mesh.subdomain[mesh.sides.tile]
    on_border = marked(len(columns), column[subdomain[corner] != subdomain[columns.side[column]]])
    tips = np.concatenate([batch.corners[batch.tip != NONE, 0] for batch in mesh.batches])
    return ~marked(len(mesh.vertices), tips)[columns.foot] & (np.abs(columns.turn) < sharpest_turn) & ~on_border


def _longest_sides(mesh: TileMesh, columns: _LayerColumns) -> Real:
    """Return for each column the longest chord of the sides that meet at its foot."""
    corner, column = columns.corners
    chords = np.maximum(mesh.arcs(corner).chord, mesh.arcs(mesh.sides.behind[corner]).chord)
    return -least(len(columns), column, -chords)


def _room(mesh: TileMesh, columns: _LayerColumns, longest: Real) -> Real:
    """Return how far each column could push, alone, before one of its tiles folded; at most the `longest` side.

    A bilinear map is one to one while every three successive corners make a triangle of positive area. A corner p is
    in three such triangles pqr, which in a triangular tile are the same. When p moves by d n, twice the area
    (q - p) × (r - p) falls by d n × (r - q), and the quotient of the two is the room. A wall that curves round the
    column leaves no more than its radius.
    """
    sides = mesh.sides
    z = mesh.vertices[sides.tail]
    p, column = columns.corners
    ahead = sides.ahead[p]
    behind = sides.behind[p]
    room = longest
    for q, r in ((ahead, behind), (ahead, sides.ahead[ahead]), (sides.behind[behind], behind)):
        area = cross(z[q] - z[p], z[r] - z[p])
        rate = cross(columns.normal[column], z[r] - z[q])
        shrinks = (rate > 0) & (area > 0)
        room = np.minimum(room, least(len(room), column[shrinks], area[shrinks] / rate[shrinks]))
    curvature = mesh.arcs(columns.side).curvature
    curvature = np.maximum(curvature, curvature[columns.previous])
    return room / np.maximum(room * curvature, 1)


class _Layered:
    """The tiles for one spacing of the columns: the old ones in their new places, and the layers."""

    def __init__(self, old: TileMesh, columns: _LayerColumns, spacing: Spacing) -> None:
        self.old = old
        self.columns = columns
        self.n_points = spacing.n_points
        self.n_layers = np.maximum(self.n_points, self.n_points[columns.following])  # on each column's side

        column, rank = expand(self.n_points)
        depth = spacing.top[column] * spacing.ratio[column] ** (self.n_points[column] - 1 - rank)
        self.vertices = np.append(old.vertices, old.vertices[columns.foot[column]] + depth * columns.normal[column])
        self._first_point = len(old.vertices) + np.cumsum(self.n_points) - self.n_points
        self.pushed = self._pushed()
        self.layers = self._layers()

    def _vertex(self, column: Index, level: Index) -> Index:
        """Return the vertex of each column that lies above so many layers, or its top if it has fewer."""
        level = np.minimum(level, self.n_points[column])
        return np.where(level == 0, self.columns.foot[column], self._first_point[column] + level - 1)

    def _pushed(self) -> list[Tiles]:
        """Return the old tiles with their corners at the columns' tops. A side that a layer covers is off its wall."""
        old = self.old
        corner, column = self.columns.corners
        tails = old.sides.tail.copy()
        tails[corner] = self._vertex(column, self.n_points[column])
        walls = old.sides.wall.copy()
        walls[self.columns.side[self.n_layers > 0]] = NONE
        parts = zip(old.batches, old.split_sides(tails), old.split_sides(walls), strict=True)
        return [replace(batch, corners=corners, wall=wall) for batch, corners, wall in parts]

    def _layers(self) -> list[tuple[Tiles, Index]]:
        """Return batches of the layers' tiles, each with the column at which they start.

        Every layer has the sweep of its wall, so between columns of equal depths it is the wall's parallel.
        """
        sides = self.old.sides
        start, level = expand(self.n_layers)
        stop = self.columns.following[start]
        side = self.columns.side[start]
        tile = sides.tile[side]
        bottom = Side(self._vertex(start, level), sides.sweep[side], np.where(level == 0, sides.wall[side], NONE))
        up = Side(self._vertex(stop, level))
        top = Side(self._vertex(stop, level + 1), -sides.sweep[side])
        down = Side(self._vertex(start, level + 1))

        # Above the top of one of its columns a layer has no thickness there, and is a fan.
        ends_at_start = level >= self.n_points[start]
        ends_at_stop = level >= self.n_points[stop]
        kinds = [
            (TileShape.QUAD, [bottom, up, top, down], ~ends_at_start & ~ends_at_stop),
            (TileShape.FAN, [bottom, up, top], ends_at_start),
            (TileShape.FAN, [top, down, bottom], ends_at_stop),
        ]
        subdomain = self.old.subdomain[tile]
        tip = self.old.tip[tile]
        return [(Tiles.of(shape, own, subdomain, tip)[chosen], start[chosen]) for shape, own, chosen in kinds]

    def columns_at_fault(self, old_jacobians: list[Real]) -> Mask:
        """Return which columns push a tile that has lost too much of its Jacobian, or bound a layer that is folded."""
        spoilt = []
        for tiles, old in zip(self.pushed, old_jacobians, strict=True):
            least_allowed = np.minimum(KEPT_JACOBIAN * old, old)  # at a cusp's tip, rounding may leave it below 0
            spoilt.append((tiles.maps(self.vertices).lattice_jacobians() < least_allowed).any(axis=1))
        corner, column = self.columns.corners
        at_fault = marked(len(self.columns), column[np.concatenate(spoilt)[self.old.sides.tile[corner]]])

        for tiles, start in self.layers:
            folded = start[tiles.maps(self.vertices).lattice_jacobians().min(axis=1) <= 0]
            at_fault[folded] = True
            at_fault[self.columns.following[folded]] = True
        return at_fault

    def mesh(self) -> TileMesh:
        return self.old.with_tiles(self.vertices, [*self.pushed, *(tiles for tiles, _ in self.layers)])
