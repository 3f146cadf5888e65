"""The *skin* of a coarse mesh: the triangles on the model's faces, bent onto the true surfaces.

An edge's bend is fitted to a true curve, by least squares at equal steps of its length. A triangle takes the bends of
its edges, and its own is fitted to the surface's nearest points. What the fits leave is the *misfit*.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from mazegeom.meshing.solids import polynomials
from mazegeom.meshing.solids.polynomials import SIDES
from mazegeom.support.arrays import NONE, Index, Mask, Real, distinct

if TYPE_CHECKING:
    from mazegeom.meshing.solids.surfaces import Surface

Path = Callable[[Real], Real]  # from shares of the way (m, q) to points (m, q, 3)

LENGTH_SAMPLES = 16  # chords by which a path is measured
DETOUR = 1.005  # a path that is straight in the parameters may be so much longer than a projected chord
EAR = -0.94  # the cosine of 160°
SLIDING = 0.01  # the share of an error along the surface that counts as misfit: the normals are only that good
OVERSAMPLING = 1.5  # between the points of a fit its error may be so much greater


@dataclass(frozen=True, eq=False)
class CurveSegments:
    """The edges on one curve of the model."""

    ends: Index  # (m, 2)
    parameters: Real  # (m, 2)
    points: Callable[[Real], Real]  # of the curve
    is_straight: bool


@dataclass(frozen=True, eq=False)
class FlatSkin:
    """The triangles as gmsh has made them."""

    points: Real
    triangles: Index  # (t, 3), each by rising number, and in the order of their walls
    wall: Index
    uv: Real  # (t, 3, 2); 0 on a flat wall
    curves: Sequence[CurveSegments]

    @cached_property
    def _edges(self) -> tuple[Index, Index]:
        ends = self.triangles[:, SIDES]
        keys, own = distinct((ends[..., 0] * len(self.points) + ends[..., 1]).ravel())
        return keys, own.reshape(-1, 3)

    @cached_property
    def edges(self) -> Index:
        return np.column_stack(np.divmod(self._edges[0], len(self.points)))

    @property
    def triangle_edges(self) -> Index:
        return self._edges[1]

    def find_edges(self, ends: Index) -> Index:
        keys = self._edges[0]
        wanted = ends.min(axis=1) * len(self.points) + ends.max(axis=1)
        found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where((keys[found] == wanted) & (ends.max(axis=1) < len(self.points)), found, NONE)

    def ears(self) -> Index:
        """Return the triangles with two sides on curves that run on nearly straight from one to the other."""
        leaving = np.zeros((len(self.edges) + 1, 2, 3))  # each edge's direction from either end; 0 off the curves
        for curve in self.curves:
            rising = np.argsort(curve.ends, axis=1)
            t = np.take_along_axis(curve.parameters, rising, axis=1)
            if curve.is_straight:
                ends = self.points[np.sort(curve.ends, axis=1)]
                steps = ends[:, ::-1] - ends
            else:
                steps = curve.points(t + 1e-3 * (t[:, ::-1] - t)) - curve.points(t)
            leaving[self.find_edges(curve.ends)] = _unit(steps)
        own = leaving[self.triangle_edges]
        cosines = (own[:, [0, 0, 1], [0, 1, 1]] * own[:, [1, 2, 2], [0, 0, 1]]).sum(axis=2)  # at each corner
        return np.flatnonzero((cosines < EAR).any(axis=1))


@dataclass(frozen=True, eq=False)
class Skin:
    flat: FlatSkin
    order: int
    edge_bends: Real  # (edges, order - 1, 3), in the hierarchical basis
    triangle_bends: Real  # (t, b, 3)
    on_curve: Mask  # of the edges
    misfit: Real  # (t,)

    def coefficients(self, which: Index | slice = slice(None)) -> Real:
        """Return those of some triangles' maps (t, b, 3), in Bernstein's basis."""
        corners = self.flat.points[self.flat.triangles[which]]
        sides = self.edge_bends[self.flat.triangle_edges[which]].reshape(len(corners), 3 * (self.order - 1), 3)
        whole = np.concatenate([corners, sides, self.triangle_bends[which]], axis=1)
        return polynomials.hierarchical(self.order, 3) @ whole

    def normals(self, at: Real, which: Index | slice = slice(None)) -> Real:
        """Return (t, q, 3), as long as twice the area that each point stands for."""
        tangents = polynomials.bernstein_gradients(self.order, at).transpose(1, 0, 2)[:, None] @ self.coefficients(
            which
        )
        return np.cross(*tangents)


@dataclass(frozen=True, eq=False)
class _Run:
    """The edges on one curve, or inside one wall, and their true paths."""

    edges: Index
    path: Path  # even in the parameters
    projected: Path | None = None  # their chords onto the wall, if it has a pole


def _runs(flat: FlatSkin, surfaces: Sequence[Surface]) -> tuple[list[_Run], list[_Run], Mask]:
    """Return those of the curves and of the walls that are not straight, and which edges lie on any curve."""
    on_curve = np.zeros(len(flat.edges) + 1, bool)
    of_curves, of_walls = [], []
    for curve in flat.curves:
        edges = flat.find_edges(curve.ends)
        on_curve[edges] = True
        if not curve.is_straight and (edges != NONE).any():
            t = np.take_along_axis(curve.parameters, np.argsort(curve.ends, axis=1), axis=1)[edges != NONE]
            of_curves.append(_Run(edges[edges != NONE], partial(_along_curve, curve, t)))
    for triangles, surface in _curved_walls(flat, surfaces):
        edges, place = np.unique(flat.triangle_edges[triangles], return_index=True)
        inside = ~on_curve[edges]
        if inside.any():
            uv = flat.uv[triangles][:, SIDES].reshape(-1, 2, 2)[place[inside]]
            of_walls.append(_inside_wall(surface, edges[inside], flat.points[flat.edges[edges[inside]]], uv))
    return of_curves, of_walls, on_curve[:NONE]


def _curved_walls(flat: FlatSkin, surfaces: Sequence[Surface]) -> Iterator[tuple[Index, Surface]]:
    first = np.searchsorted(flat.wall, np.arange(len(surfaces) + 1))
    for surface, start, stop in zip(surfaces, first, first[1:], strict=False):
        if stop > start and not surface.is_flat:
            yield np.arange(start, stop), surface


def _along_curve(curve: CurveSegments, ends: Real, shares: Real) -> Real:
    return curve.points(ends[:, :1] + shares * (ends[:, 1:] - ends[:, :1]))


def _inside_wall(surface: Surface, edges: Index, ends: Real, uv: Real) -> _Run:
    between = surface.between(uv)

    def path(shares: Real) -> Real:
        return surface.points(between(np.stack([1 - shares, shares], axis=-1)))

    def projected(shares: Real) -> Real:
        at = np.stack([1 - shares, shares], axis=-1)
        return surface.nearest(at @ ends, between(at))

    return _Run(edges, path, projected if surface.has_pole else None)


def sagittas(flat: FlatSkin, surfaces: Sequence[Surface]) -> Real:
    """Return (edges, 3): from the middle of each chord to that of its true path. This is far quicker than bending."""
    middles = flat.points[flat.edges].mean(axis=1)
    found = np.zeros(middles.shape)
    of_curves, of_walls, _ = _runs(flat, surfaces)
    for run in of_curves + of_walls:
        found[run.edges] = (run.projected or run.path)(np.full((len(run.edges), 1), 0.5))[:, 0] - middles[run.edges]
    chords = _unit(np.diff(flat.points[flat.edges], axis=1)[:, 0])
    return found - chords * (found * chords).sum(axis=1, keepdims=True)


def bent(flat: FlatSkin, surfaces: Sequence[Surface], order: int) -> Skin:
    """Return the skin whose bends have this order.

    Inside a wall, a path that is straight in the parameters follows a fillet round its turns, but swerves near a pole.
    There the projected chord is the shorter.
    """
    of_curves, of_walls, on_curve = _runs(flat, surfaces)
    ends = flat.points[flat.edges]
    targets = np.column_stack([1 - _stations(order), _stations(order)]) @ ends
    lengths = np.zeros(len(ends))
    edges, found, lengths_found = _evenly([(run.edges, run.path) for run in of_curves + of_walls], order)
    targets[edges], lengths[edges] = found, lengths_found
    others, found, lengths_found = _evenly([(run.edges, run.projected) for run in of_walls if run.projected], order)
    shorter = DETOUR * lengths_found < lengths[others]
    targets[others[shorter]] = found[shorter]

    edge_bends, edge_misfit = np.zeros((len(ends), order - 1, 3)), np.zeros(len(ends))
    edge_bends[edges], errors, directions = _fit(ends[edges], targets[edges], order)
    edge_misfit[edges] = _misfit(np.linalg.norm(np.cross(errors, directions), axis=2), errors) * on_curve[edges]
    triangle_bends = np.zeros((len(flat.triangles), int(polynomials.bubble_count(order, 3)), 3))
    skin = Skin(flat, order, edge_bends, triangle_bends, on_curve, edge_misfit[flat.triangle_edges].max(axis=1))
    _bend_triangles(skin, list(_curved_walls(flat, surfaces)))
    return skin


@cache
def _stations(order: int) -> Real:
    """Return the shares of an edge at which it is fitted: Chebyshev's, twice as many as the coefficients."""
    return (1 - np.cos(np.linspace(0, np.pi, 2 * order + 1))) / 2


def _evenly(runs: Sequence[tuple[Index, Path]], order: int) -> tuple[Index, Real, Real]:
    """Return the edges of some runs, the points (m, q, 3) of their paths at the stations, and the paths' lengths.

    The points then slide along the path to where a first fit passes them. What that fit misses is so only its distance
    from the path, and not how evenly it runs along it.
    """
    if not runs:
        return np.empty(0, int), np.empty((0, len(_stations(order)), 3)), np.empty(0)
    edges = np.concatenate([own for own, _ in runs])
    count = len(edges)

    def path(shares: Real) -> Real:
        parts = np.split(shares, np.cumsum([len(own) for own, _ in runs])[:-1])
        return np.concatenate([own(part) for (_, own), part in zip(runs, parts, strict=True)])

    samples = np.linspace(0, 1, LENGTH_SAMPLES + 1)
    chords = np.linalg.norm(np.diff(path(np.tile(samples, (count, 1))), axis=1), axis=2)
    passed = np.c_[np.zeros(count), np.cumsum(chords + 1e-300, axis=1)]
    lengths = passed[:, -1]
    rows = 2 * np.arange(count)[:, None]  # so that one interpolation serves all paths

    def at_lengths(shares: Real) -> Real:
        return path(np.interp(shares + rows, (passed / lengths[:, None] + rows).ravel(), np.tile(samples, count)))

    targets = at_lengths(_stations(order))
    _, errors, directions = _fit(targets[:, [0, -1]], targets, order)
    slides = (errors * directions).sum(axis=2) / lengths[:, None]
    return edges, at_lengths(np.clip(_stations(order) + slides, 0, 1)), lengths


def _fit(ends: Real, targets: Real, order: int) -> tuple[Real, Real, Real]:
    """Return the bends of edges with these ends (m, 2, 3), and their errors and directions at the true points."""
    at = np.column_stack([1 - _stations(order), _stations(order)])
    basis = polynomials.bubbles(order, at)
    bends = np.linalg.pinv(basis) @ (targets - at @ targets[:, [0, -1]])
    slopes = polynomials.bernstein_gradients(order, at)[:, 0] @ polynomials.hierarchical(order, 2)
    return bends, at @ ends + basis @ bends - targets, _unit(slopes @ np.concatenate([ends, bends], axis=1))


def _unit(vectors: Real) -> Real:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def _misfit(across: Real, errors: Real) -> Real:
    return OVERSAMPLING * (across + SLIDING * np.linalg.norm(errors, axis=2)).max(axis=1)


def _bend_triangles(skin: Skin, walls: Sequence[tuple[Index, Surface]]) -> None:
    """Give the triangles of the curved walls their own bends, and their misfit."""
    if not walls:
        return
    at = polynomials.lattice(skin.order + 3, 3)
    triangles = np.concatenate([own for own, _ in walls])
    blended = polynomials.bernstein(skin.order, at) @ skin.coefficients(triangles)
    parts = np.split(blended, np.cumsum([len(own) for own, _ in walls])[:-1])
    nearest = [
        surface.nearest(part, surface.between(skin.flat.uv[own])(at[None]))
        for (own, surface), part in zip(walls, parts, strict=True)
    ]
    offsets = np.concatenate(nearest) - blended
    basis = polynomials.bubbles(skin.order, at)
    skin.triangle_bends[triangles] = np.linalg.pinv(basis) @ offsets
    errors = basis @ skin.triangle_bends[triangles] - offsets
    across = np.abs((errors * _unit(skin.normals(at, triangles))).sum(axis=2))
    skin.misfit[triangles] = np.maximum(skin.misfit[triangles], _misfit(across, errors))
