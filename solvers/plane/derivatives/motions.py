"""Motions of a domain: that of its curves as they were drawn, of one conductor as a whole, and of walls that recede."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.model.curves import Curve, EndlessLine, chains_of, direction_of
from mazegeom.geometry.regions.corners import INFINITY
from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.solvers.plane.derivatives.gradient_rules import basis, normals
from mazegeom.solvers.plane.derivatives.shape_gradient import Motion
from mazegeom.support.arrays import NONE, Complex, Mask, Real, taken

PROBES = np.array([0.17, 0.53, 0.86])  # along an edge; irregular, so that no other curve is likely to end there
IN_LINE = 1e-6  # radians; edges that meet at less leave their vertex free to slide
AGREEMENT = 1e-5  # of the greatest speed. Differenced curves agree far better, and parting ones far worse.
ON_CURVE = 8  # times the distance at which curves meet


class Vertices:
    """The vertices of a domain's fans. Each moves so as to stay on all the edges of its fan."""

    def __init__(self, domain: TaggedDomain) -> None:
        wedges = domain.wedges
        self.count = int(wedges.fan.max()) + 1
        finite = wedges.vertex != INFINITY
        half = wedges.rays[finite].ravel()
        self.fan = wedges.fan[finite].repeat(2)
        self.edge = half // 2
        self.z = domain.graph.halves.a[half]
        edges = domain.graph.edges[self.edge]
        self._basis = basis(edges, self.z).T
        self._normal = normals(edges, self.z)
        self._rows = np.column_stack([self._normal.real, self._normal.imag])
        gram = np.zeros((self.count, 2, 2))
        np.add.at(gram, self.fan, self._rows[:, :, None] * self._rows[:, None])
        self._inverse = np.linalg.pinv(gram, IN_LINE**2, hermitian=True)

    def motion(self, edges: Real, guess: Complex) -> tuple[Motion, Real]:
        """The motion of these edges, with each vertex as near its `guess` as they allow; and how fast each is torn."""
        wanted = (self._basis * edges[self.edge]).sum(axis=1)

        def misses(fans: Complex) -> Real:
            return wanted - (fans[self.fan] * self._normal.conj()).real

        pull = np.zeros((self.count, 2))
        np.add.at(pull, self.fan, self._rows * misses(guess)[:, None])
        fans = guess + np.einsum("fij,fj->fi", self._inverse, pull) @ np.array([1, 1j])
        torn = np.zeros(self.count)
        np.maximum.at(torn, self.fan, np.abs(misses(fans)))
        return Motion(edges, fans), torn


def translation(domain: TaggedDomain, vertices: Vertices, boundary: int, way: complex, rigid: Mask) -> Motion | None:
    """The motion of one boundary at unit speed; None if that would tear it from a material at a singular corner."""
    edges = domain.graph.edges
    own = domain.boundary == boundary
    local = way * edges.heading.conj()
    # way·n = Im(way / heading) - κ Re(conj(way / heading) w), and on the arc Im w = κ |w|² / 2.
    speeds = np.column_stack([local.imag, -edges.curvature * local.real, -(edges.curvature**2) / 2 * local.imag])
    guess = np.zeros(vertices.count, complex)
    guess[vertices.fan[own[vertices.edge]]] = way
    motion, torn = vertices.motion(speeds * own[:, None], guess)
    return None if (torn[rigid] > AGREEMENT).any() else motion


def recession(domain: TaggedDomain, vertices: Vertices, speeds: Real) -> Motion:
    """The motion in which each boundary draws back from the field at its own speed. Its corners stay sharp."""
    away = np.where(domain.subdomain[0::2] == NONE, 1.0, -1.0)
    edges = np.zeros((len(away), 3))
    edges[:, 0] = away * taken(speeds, domain.boundary, 0.0)
    return vertices.motion(edges, np.zeros(vertices.count, complex))[0]


@dataclass(frozen=True, eq=False)
class _Drawing:
    """Curves as edges in working coordinates, with a chord of each endless line last."""

    edges: Edges
    curve: np.ndarray
    bounded: int  # how many of the edges have true ends

    @staticmethod
    def of(curves: list[Curve] | tuple[Curve, ...], domain: TaggedDomain) -> _Drawing:
        frame = domain.frame
        edges, curve = chains_of(curves).edges(frame.origin)
        lines = {k: line for k, line in enumerate(curves) if isinstance(line, EndlessLine)}
        way = np.array([direction_of(line) for line in lines.values()], complex)
        through = frame.inward(np.array([complex(*line.through) for line in lines.values()], complex))
        nearest = 1j * way * (through / way).imag
        chords = Edges(nearest - frame.far * way, nearest + frame.far * way, np.zeros(len(way)))
        every = Edges.join([edges.mapped(1 / frame.scale, 0), chords])
        return _Drawing(every, np.append(curve, np.array(list(lines), np.intp)), len(edges))


class Tracker:
    """Follows the domain's edges and vertices as its curves change a little. It needs no second plane map."""

    def __init__(self, domain: TaggedDomain, rigid: Mask) -> None:
        self._domain = domain
        self._rigid = rigid
        self._vertices = Vertices(domain)
        self._drawing = _Drawing.of(domain.curves, domain)
        index = EdgeIndex(self._drawing.edges)
        reach = ON_CURVE * domain.frame.eps
        self._place_probes(index, reach)
        self._find_leaders(index, reach)

    def _place_probes(self, index: EdgeIndex, reach: float) -> None:
        """Pair points of the domain's edges with each drawn edge on which they lie.

        Three probes on each of the domain's edges give its three speeds. More, on the drawn edges, show any that part
        or kink.
        """
        edges = self._domain.graph.edges
        drawing = self._drawing
        own = edges[:, None].at(PROBES).ravel()
        more = drawing.edges[:, None].at(PROBES).ravel()
        beside, distance = EdgeIndex(edges).closest(more)
        z = np.append(own, more[distance < reach])
        probe, drawn = index.near_points(z, reach)
        on_it = drawing.edges[drawn].distance(z[probe]) < reach
        probe = probe[on_it]
        self._edge = np.append(np.arange(len(edges)).repeat(len(PROBES)), beside[distance < reach])[probe]
        self._normal = normals(edges[self._edge], z[probe])
        self._drawn = drawn[on_it]
        self._t = drawing.edges[self._drawn].nearest(z[probe])
        self._along = np.abs((drawing.edges[self._drawn].tangent(self._t) * self._normal.conj()).real) < IN_LINE
        self._basis = basis(edges[self._edge], z[probe]).T

        # The first pair of each of an edge's own probes decides, and the others are checks.
        self._first = np.searchsorted(probe, np.arange(len(own))).reshape(len(edges), -1)
        self._fit = np.linalg.inv(self._basis[self._first])

    def _find_leaders(self, index: EdgeIndex, reach: float) -> None:
        """Tie each vertex to the end of the earliest drawn edge that ends there. That decides where it could slide."""
        vertices = self._vertices
        drawing = self._drawing
        ray, drawn = index.near_points(vertices.z, reach)
        ends = np.abs(np.array([drawing.edges.a[drawn], drawing.edges.b[drawn]]) - vertices.z[ray]) < reach
        chosen = np.flatnonzero(ends.any(axis=0) & (drawn < drawing.bounded))
        chosen = chosen[np.argsort(drawn[chosen], kind="stable")]
        self._led, first = np.unique(vertices.fan[ray[chosen]], return_index=True)
        self._leader = drawn[chosen[first]]
        self._at_head = ends[1, chosen[first]]

    def motion(self, stencil: list[tuple[float, list[Curve]]]) -> tuple[Motion, float] | None:
        """The weighted sum of the changes to some other curves, and its greatest speed.

        None unless those curves meet each other as these do.
        """
        before = self._drawing.edges
        change = np.zeros((3, len(before)), complex)  # at the tail, the middle and the head
        for weight, curves in stencil:
            moved = _Drawing.of(curves, self._domain)
            if not np.array_equal(moved.curve, self._drawing.curve):
                return None
            after = moved.edges
            change += weight * np.array([after.a - before.a, after.middle - before.middle, after.b - before.b])

        # Three points of an arc give its normal velocity everywhere.
        points = np.array([before.a, before.middle, before.b])
        at_points = (change * normals(before, points).conj()).real
        own = np.linalg.solve(basis(before, points).T, at_points.T[..., None])[..., 0]
        drawn = before[self._drawn]
        z = drawn.at(self._t)
        speed = (basis(drawn, z).T * own[self._drawn]).sum(axis=1) * (normals(drawn, z) * self._normal.conj()).real
        edges = np.einsum("eij,ej->ei", self._fit, speed[self._first])
        parting = np.abs((self._basis * edges[self._edge]).sum(axis=1) - speed)[self._along]

        guess = np.zeros(self._vertices.count, complex)
        guess[self._led] = change[2 * self._at_head, self._leader]
        motion, torn = self._vertices.motion(edges, guess)
        noise = ON_CURVE * self._domain.frame.rounding * sum(abs(weight) for weight, _ in stencil)
        fastest = float(np.abs(change).max())
        allowed = AGREEMENT * fastest + noise
        return (motion, fastest) if max(parting.max(), torn[self._rigid].max(initial=0)) <= allowed else None
