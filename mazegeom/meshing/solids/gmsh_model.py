"""The regions of a scene in gmsh, which fills them with straight triangles and tetrahedra.

The sizes are set here, as gmsh's own would fill a fillet with cells as small as its radius.
"""

from __future__ import annotations

import math
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mazegeom.adapters.kernel import compound
from mazegeom.meshing.solids.regions import Regions
from mazegeom.meshing.solids.sizes import CurveDivider, SizeField
from mazegeom.meshing.solids.skin import CurveSegments, FlatSkin
from mazegeom.meshing.solids.surfaces import Surface
from mazegeom.support.arrays import NONE, Index, Real
from mazegeom.support.errors import MeshError

OPTIONS: dict[str, float] = {
    "General.NumThreads": 1,
    "General.AbortOnError": 0,  # what it has made is checked instead
    "Mesh.MeshOnlyEmpty": 1,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.Renumber": 0,
}
POINT, SEGMENT, TRIANGLE, TETRAHEDRON = 15, 1, 2, 4  # gmsh's types of element
NARROW = 1 / 3  # of the longest edge; a curved strip that is narrower gets long triangles
SPECK = 1e-9  # of the longest edge; a closed curve that is smaller is a pole


@dataclass(frozen=True, eq=False)
class _Curve:
    tag: int
    start: float
    stop: float
    ends: tuple[int, int]
    longest: float  # segment that its faces allow
    is_straight: bool


class GmshModel:
    def __init__(self, gmsh: Any, regions: Regions, longest: float, turn: float) -> None:
        """No edge is to turn by more than `turn`, unless it crosses a narrow strip."""
        self._model = gmsh.model
        self._mesh = gmsh.model.mesh
        self._turn = turn
        with tempfile.TemporaryDirectory() as folder:
            path = str(Path(folder, "field.brep"))
            compound(regions.solids).exportBrep(path)
            self._model.occ.importShapes(path)
        self._model.occ.synchronize()
        self._volumes = self._tags(3)
        if (len(self._tags(2)), len(self._volumes)) != (len(regions.faces), len(regions.solids)):
            raise MeshError("gmsh reads the parts otherwise than the CAD kernel does. Mend them in the CAD program.")
        self.surfaces = [Surface(gmsh, tag, face) for tag, face in zip(self._tags(2), regions.faces, strict=True)]
        self.is_narrow = np.array([own.is_strip and own.width < NARROW * longest for own in self.surfaces])
        self._longest = {}
        for surface, is_narrow in zip(self.surfaces, self.is_narrow, strict=True):
            is_free = surface.is_flat or is_narrow or not surface.curvature
            self._longest[surface.tag] = math.inf if is_free else turn / surface.curvature
            if is_narrow:
                self._mesh.setSizeFromBoundary(2, surface.tag, 0)
        curves = [self._curve(tag) for tag in self._tags(1)]
        self._curves = [curve for curve in curves if not self._is_pole(curve, SPECK * longest)]
        self._poles = np.array([curve.ends[0] for curve in set(curves) - set(self._curves)], int)
        self._chains: list[tuple[Index, Real]] = []  # the nodes of each curve, and their parameters
        self._number = np.empty(0, int)  # of each of gmsh's nodes

    def _tags(self, dimension: int) -> list[int]:
        return [tag for _, tag in self._model.getEntities(dimension)]

    def _curve(self, tag: int) -> _Curve:
        (start,), (stop,) = self._model.getParametrizationBounds(1, tag)
        faces, ends = self._model.getAdjacencies(1, tag)
        longest = min((self._longest[face] for face in faces), default=math.inf)
        return _Curve(tag, start, stop, (int(ends[0]), int(ends[-1])), longest, self._model.getType(1, tag) == "Line")

    def _is_pole(self, curve: _Curve, speck: float) -> bool:
        if curve.ends[0] != curve.ends[1]:
            return False
        return np.ptp(self._points_on(curve, np.linspace(curve.start, curve.stop, 5)), axis=0).max() < speck

    def _points_on(self, curve: _Curve, t: Real) -> Real:
        return self._model.getValue(1, curve.tag, t.ravel()).reshape(*t.shape, 3)

    @property
    def poles(self) -> Index:
        return self._number[self._poles]

    def corners(self) -> Real:
        return np.array([self._model.getValue(0, tag, []) for tag in self._tags(0)])

    def place_of_failure(self, guess: Real) -> Real:
        """Return where gmsh has found triangles to cross, if it says."""
        nodes = self._mesh.getLastNodeError()
        return np.mean([self._mesh.getNode(node)[0] for node in nodes[:3]], axis=0) if len(nodes) else guess

    def triangulate(self, sizes: SizeField) -> FlatSkin:
        """Mesh the curves and the faces afresh. A face on which gmsh fails has no triangles."""

        def size_at(dimension: int, tag: int, x: float, y: float, z: float, of_boundary: float) -> float:
            return min(sizes.function.at(x, y, z), self._longest[tag] if dimension == 2 else math.inf, of_boundary)

        self._mesh.clear()
        self._mesh.setSizeCallback(size_at)
        self._divide_curves(sizes)
        self._mesh.generate(2)
        flat = self.skin()
        ears = flat.ears()
        self._split_ears(flat, ears)
        return self.skin() if len(ears) else flat

    def _divide_curves(self, sizes: SizeField) -> None:
        corners = self._tags(0)
        for tag in corners:
            self._mesh.addNodes(0, tag, [tag], self._model.getValue(0, tag, []))
            self._mesh.addElementsByType(tag, POINT, [], [tag])
        following = max(corners) + 1
        divider = CurveDivider(sizes, self._turn, self.corners())
        joined: set[frozenset[int]] = set()  # pairs of corners that one segment joins
        self._chains = [(np.empty(0, int), np.empty(0))] * len(self._curves)
        for k, curve in sorted(enumerate(self._curves), key=lambda item: not item[1].is_straight):
            points_on = partial(self._points_on, curve)
            least = 3 if curve.ends[0] == curve.ends[1] else 2 if frozenset(curve.ends) in joined else 1
            t = divider.parameters(points_on, (curve.start, curve.stop), curve.longest, least)
            inner = following + np.arange(len(t) - 2)
            following += len(inner)
            nodes = np.r_[curve.ends[0], inner, curve.ends[1]]
            if len(inner):
                self._mesh.addNodes(1, curve.tag, inner, points_on(t[1:-1]).ravel(), t[1:-1])
            else:
                joined.add(frozenset(curve.ends))
            self._mesh.addElementsByType(curve.tag, SEGMENT, [], _pairs(nodes).ravel())
            self._chains[k] = nodes, t

    def _split_ears(self, flat: FlatSkin, ears: Index) -> None:
        """Give a middle to each triangle with two sides on a smooth curve. Bent, it would have an angle of 180°."""
        tags = np.flatnonzero(self._number != NONE)
        for wall in np.unique(flat.wall[ears]).tolist():
            surface = self.surfaces[wall]
            elements, nodes = self._mesh.getElementsByType(TRIANGLE, surface.tag)
            own = ears[flat.wall[ears] == wall]
            rows = np.lexsort(np.sort(nodes.reshape(-1, 3), axis=1).T)[own - np.searchsorted(flat.wall, wall)]
            if surface.is_flat:
                middles = flat.points[flat.triangles[own]].mean(axis=1)
                uv = self._model.getParametrization(2, surface.tag, middles.ravel())
            else:
                uv = surface.between(flat.uv[own])(np.full((1, 1, 3), 1 / 3))[:, 0]
                middles = surface.points(uv)
            new = max(int(tags[-1]), self._mesh.getMaxNodeTag()) + 1 + np.arange(len(own))
            corners = nodes.reshape(-1, 3)[rows].astype(int)
            thirds = np.stack([corners, np.roll(corners, -1, axis=1), np.repeat(new[:, None], 3, axis=1)], axis=2)
            self._mesh.removeElements(2, surface.tag, elements[rows])
            self._mesh.addNodes(2, surface.tag, new, middles.ravel(), uv.ravel())
            self._mesh.addElementsByType(surface.tag, TRIANGLE, [], thirds.ravel())

    def fill(self) -> list[Index]:
        """Return the tetrahedra of each solid, on the points of `skin`. Where gmsh fails there are none."""
        self._mesh.generate(3)
        self._points()
        return [self._elements(TETRAHEDRON, tag, 4) for tag in self._volumes]

    def _points(self) -> Real:
        tags, coordinates, _ = self._mesh.getNodes(returnParametricCoord=False)
        self._number = np.full(int(tags.max()) + 1, NONE)
        self._number[np.sort(tags)] = np.arange(len(tags))
        return coordinates.reshape(-1, 3)[np.argsort(tags)]

    def _elements(self, kind: int, tag: int, corners: int) -> Index:
        """Return them in an order of their own, as gmsh changes its order when it fills a solid."""
        found = np.sort(self._number[self._mesh.getElementsByType(kind, tag)[1]].reshape(-1, corners), axis=1)
        return found[np.lexsort(found.T)]

    def skin(self) -> FlatSkin:
        """Return the triangles as they now are."""
        points = self._points()
        triangles = [self._elements(TRIANGLE, surface.tag, 3) for surface in self.surfaces]
        uv = [self._parameters(surface, own) for surface, own in zip(self.surfaces, triangles, strict=True)]
        curves = [
            CurveSegments(_pairs(self._number[nodes]), _pairs(t), partial(self._points_on, curve), curve.is_straight)
            for curve, (nodes, t) in zip(self._curves, self._chains, strict=True)
        ]
        wall = np.repeat(np.arange(len(triangles)), [len(own) for own in triangles])
        return FlatSkin(points, np.concatenate(triangles), wall, np.concatenate(uv), curves)

    def _parameters(self, surface: Surface, triangles: Index) -> Real:
        if surface.is_flat or not len(triangles):
            return np.zeros((len(triangles), 3, 2))
        tags, _, uv = self._mesh.getNodes(2, surface.tag, includeBoundary=True)
        nodes, first = np.unique(self._number[tags], return_index=True)
        found = uv.reshape(-1, 2)[first[np.minimum(np.searchsorted(nodes, triangles), len(nodes) - 1)]]
        inside = ~np.isin(triangles, nodes)  # on a curve or a point that lies within the face
        if inside.any():
            places = self._points()[triangles[inside]]
            found[inside] = self._model.getParametrization(2, surface.tag, places.ravel()).reshape(-1, 2)
        return found


def _pairs(chain: Any) -> Any:
    return np.column_stack([chain[:-1], chain[1:]])
