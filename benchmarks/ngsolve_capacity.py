"""Capacity of a maze condenser with NGSolve and hand-tuned hp refinement: the speed baseline.

For each row of TUNED, the 13 settings were searched over 200 or more trials for the least time that meets the
tolerance against the known answer. They hold for NGSolve 6.2.2608.
"""

from cmath import phase, rect
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from math import ceil, cos, pi, radians, tau
from typing import Any, NamedTuple

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry
from scipy.spatial import KDTree

EPS = 1e-9  # Points closer than this are one vertex.
Curve = dict[str, Any]
Key = tuple[int, int]  # A vertex, in multiples of EPS.
Ray = tuple[float, int, complex]  # Direction, half-edge, origin.


class Settings(NamedTuple):
    maxh: float = 0.1  # Mesh size far from singular vertices.
    hsing: float = 0.05  # Mesh size at singular vertices, before hp refinement.
    grading: float = 0.7
    delaunay: int = 1  # 1: Netgen's Delaunay mesher, 0: its advancing front.
    smooth: int = 1  # Netgen's mesh optimisation steps.
    levels: int = 10  # hp layers at a slit tip; milder corners get proportionally fewer.
    factor: float = 0.2
    order: int = 8  # Highest polynomial order.
    slope: float = 0.0  # Orders dropped per decade of distance inside hsing.
    decay: float = 0.0  # Orders dropped per hsing of distance away from singular vertices,
    far: int = 8  # down to this order.
    curve: int = 8  # Order of the geometry.
    bonus: int = 0  # Extra quadrature order.


# fmt: off
TUNED: dict[tuple[str, float], Settings] = {
    ("circular-maze-15", 1e-8): Settings(0.0516, 0.0317, 0.76, 0, 0, 8, 0.238, 7, 0.9, 0.71, 3, 6, 1),
    ("spiked-annulus-20", 1e-8): Settings(0.0993, 0.105, 0.79, 0, 4, 10, 0.179, 8, 0.8, 0, 1, 6, 1),
    ("square-maze-14", 1e-8): Settings(0.0446, 0.028, 0.7, 1, 2, 10, 0.216, 7, 0.85, 0.93, 1, 8, 2),
    ("square-maze-50", 1e-8): Settings(0.045, 0.00776, 0.43, 1, 0, 10, 0.202, 7, 1.07, 1.29, 1, 6, 0),
    ("circular-maze-15", 1e-11): Settings(0.0486, 0.0287, 0.3, 0, 1, 13, 0.179, 11, 1.24, 2, 5, 9, 1),
    ("spiked-annulus-20", 1e-11): Settings(0.09, 0.0502, 0.7, 1, 0, 16, 0.174, 12, 0.83, 0.68, 2, 8, 0),
    ("square-maze-14", 1e-11): Settings(0.05, 0.0341, 0.7, 1, 0, 15, 0.24, 11, 1.08, 1.06, 4, 11, 1),
}
# fmt: on


def sides(curve: Curve) -> list[tuple[complex, complex]]:
    points = [complex(*p) for p in curve["points"]]
    return list(pairwise(points + points[:1] * curve.get("closed", False)))


def arc(curve: Curve) -> tuple[complex, float, float, float]:
    start, end = curve.get("start", 0), curve.get("end", 360)
    return complex(*curve["center"]), curve["radius"], radians(start), radians(end)


def key(z: complex) -> Key:
    return round(z.real / EPS), round(z.imag / EPS)


def split(curve: Curve, ends: np.ndarray) -> Iterator[tuple[complex, ...]]:
    """Cut a curve at the points `ends` that lie on it; yield each piece's control points."""
    if "points" in curve:
        for a, b in sides(curve):
            t = (ends - a) / (b - a)
            cuts = sorted(s for s in t.real[abs(t.imag) < EPS].tolist() if EPS < s < 1 - EPS)
            yield from pairwise([a, *(a + s * (b - a) for s in cuts), b])
        return
    c, r, start, end = arc(curve)
    t = sorted((phase(z - c) - start) % tau + start for z in ends[abs(abs(ends - c) - r) < EPS])
    for lo, hi in pairwise([start, *(s for s in t if start + EPS < s < end - EPS), end]):
        n = ceil((hi - lo) / (pi / 2) - EPS)
        h = (hi - lo) / n / 2
        for mid in (lo + (2 * k + 1) * h for k in range(n)):  # Rational quadratics: exact arcs.
            yield c + rect(r, mid - h), c + rect(r / cos(h), mid), c + rect(r, mid + h)


def graph(curves: list[Curve]) -> tuple[list[tuple[complex, ...]], list[Curve], dict[Key, list[Ray]]]:
    """Return the pieces, the curve of each, and the rays that leave each vertex, by angle."""
    ends = [complex(*p) for c in curves for p in c.get("points", [])]
    ends += [c + rect(r, t) for c, r, *ts in (arc(c) for c in curves if "end" in c) for t in ts]
    unique = np.array(list({key(z): z for z in ends}.values()))
    pieces, owners, fans = [], [], defaultdict(list)
    for curve in curves:
        for z in split(curve, unique):
            fans[key(z[0])].append((phase(z[1] - z[0]), 2 * len(pieces), z[0]))
            fans[key(z[-1])].append((phase(z[-2] - z[-1]), 2 * len(pieces) + 1, z[-1]))
            pieces.append(z)
            owners.append(curve)
    return pieces, owners, {k: sorted(fan) for k, fan in fans.items()}


def shoot(p: complex, d: complex, lines: np.ndarray, arcs: list[tuple[complex, float, float, float]]) -> complex:
    """Return the first point where the ray from p in the unit direction d meets a curve."""
    a, b = ((lines - p) / d).T
    crossing = (a.imag * b.imag < EPS**2) & (abs(a.imag - b.imag) > EPS)
    a, b = a[crossing], b[crossing]
    hits = ((a.imag * b.real - b.imag * a.real) / (a.imag - b.imag)).tolist()
    for c, r, start, end in arcs:
        q = (c - p) / d
        if (square := r * r - q.imag**2) > 0:
            both = q.real - square**0.5, q.real + square**0.5
            hits += [t for t in both if (phase(p + t * d - c) - start) % tau <= end - start]
    return p + d * min(t for t in hits if t > 1e-6)


def geometry(case: dict[str, Any], hsing: float) -> tuple[SplineGeometry, np.ndarray, bool]:
    """Return the geometry, its singular vertices and whether it has arcs.

    The first closed curve is the outer boundary, later ones are holes; all run counter-clockwise.
    Each slit is prolonged by a free edge, so that the field region falls into slit-free faces:
    Netgen's Delaunay mesher needs that. It still drops a triangle of the circular maze, which
    therefore uses the advancing front.
    """
    curves = [c | {"bc": f"u{k['potential']:g}"} for k in case["conductor"] for c in k["curves"]]
    for n, curve in enumerate(c for c in curves if c["kind"] == "circle" or c.get("closed")):
        curve["void"] = int(n == 0)  # The side without field: 0 left, 1 right.
    lines = np.array([ab for c in curves if "points" in c for ab in sides(c)]).reshape(-1, 2)
    arcs = [arc(c) for c in curves if "radius" in c]
    _, owners, fans = graph(curves)
    singular = {}
    for k, fan in fans.items():
        angles = [a for a, _, _ in fan] + [fan[0][0] + tau]
        opening = max(
            b - a for (a, h, _), b in zip(fan, angles[1:], strict=True) if owners[h // 2].get("void") != h % 2
        )
        if opening > pi + 1e-6:
            singular[k] = {"maxh": hsing, "hpref": opening / tau + EPS}
        if len(fan) == 1:
            p, q = fan[0][2], shoot(fan[0][2], -rect(1, fan[0][0]), lines, arcs)
            curves.append({"points": [(p.real, p.imag), (q.real, q.imag)], "bc": "free"})
    pieces, owners, fans = graph(curves)
    after = {h ^ 1: fan[i - 1][1] for fan in fans.values() for i, (_, h, _) in enumerate(fan)}
    face = {2 * i + c["void"]: 0 for i, c in enumerate(owners) if "void" in c}
    faces = 0
    for h in after:  # Half-edge 2i runs along piece i and 2i + 1 against it; its face is on the left.
        faces += h not in face
        while h not in face:
            face[h], h = faces, after[h]
    geo = SplineGeometry()
    points = {key(p): p for z in pieces for p in z}
    index = {k: geo.AppendPoint(p.real, p.imag, **singular.get(k, {})) for k, p in points.items()}
    for i, z in enumerate(pieces):
        kind = "line" if len(z) == 2 else "spline3"
        geo.Append([kind, *(index[key(p)] for p in z)], face[2 * i], face[2 * i + 1], owners[i]["bc"])
    return geo, np.array(list(singular)) * EPS, bool(arcs)


def space(mesh: ng.Mesh, singular: np.ndarray, s: Settings) -> ng.H1:
    """H1 space whose order falls towards the singular vertices and along the corridors."""
    if not (s.slope or s.decay):
        return ng.H1(mesh, order=s.order, dirichlet="u0|u1", low_order_space=False)
    corners = mesh.ngmesh.Elements2D().NumPy()["nodes"][:, :4] - 1
    corners = np.where(corners < 0, corners[:, :1], corners)  # Triangles have no fourth corner.
    d = KDTree(singular).query(mesh.ngmesh.Coordinates())[0][corners] / s.hsing
    inner = s.order + s.slope * np.log10(np.minimum(d.max(axis=1), 1))
    outer = np.maximum(s.order - s.decay * d.min(axis=1), s.far)
    for i, p in enumerate(np.minimum(inner, outer).round().clip(1).astype(int).tolist()):
        mesh.SetElementOrder(ng.ElementId(ng.VOL, i), p)
    return ng.H1(mesh, dirichlet="u0|u1", low_order_space=False, relorder=0)


def capacity(case: dict[str, Any], s: Settings) -> tuple[float, int]:
    """Return the Dirichlet integral and the number of unknowns before condensation."""
    geo, singular, curved = geometry(case, s.hsing)
    options = {"grading": s.grading, "delaunay2d": bool(s.delaunay), "optsteps2d": s.smooth}
    mesh = ng.Mesh(geo.GenerateMesh(maxh=s.maxh, **options))
    mesh.RefineHP(s.levels, s.factor)
    if curved:
        mesh.Curve(s.curve)
    fes = space(mesh, singular, s)
    u, v = fes.TnT()
    a = ng.BilinearForm(fes, symmetric=True, symmetric_storage=True, condense=True, keep_internal=False)
    a += ng.grad(u) * ng.grad(v) * ng.dx(bonus_intorder=s.bonus)
    a.Assemble()
    x = a.mat.CreateColVector()
    x[:] = 0
    x[fes.GetDofs(mesh.Boundaries("u1"))] = 1
    x[mesh.nv :] = 0  # The basis is hierarchical: a constant needs only the vertex functions.
    residual = (a.mat * x).Evaluate()
    x.data -= a.mat.Inverse(fes.FreeDofs(True), inverse="sparsecholesky") * residual
    residual.data = a.mat * x
    return ng.InnerProduct(x, residual), fes.FreeDofs().NumSet()
