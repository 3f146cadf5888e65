"""Fill a region with coarse curved triangles round its rosettes, repair the distorted ones, and check the result."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mazegeom import limits
from mazegeom.arrays import Array, components, cross, starts
from mazegeom.errors import MeshError
from mazegeom.geometry.corners import INFINITY
from mazegeom.geometry.layout import INSULATED, OPEN, RIM
from mazegeom.geometry.region import Region
from mazegeom.meshing.blending import Maps
from mazegeom.meshing.delaunay import SHIFT, TangleError, Triangulation
from mazegeom.meshing.mesh import Mesh
from mazegeom.meshing.rosettes import carve, radii
from mazegeom.meshing.sizing import SizeField, Sizing
from mazegeom.meshing.skeleton import Skeleton, cut_to_size
from mazegeom.meshing.strips import Sectors, Strips

ROUNDS = 200
EVEN = 0.3  # the least Jacobian of a triangle over its greatest
ROOMY = 0.62  # a triangle's circumradius over the size at its circumcentre; an equilateral one has 0.58
CLEAR = 0.4  # how near a new point may come to a wall, over that wall's length


@dataclass(frozen=True, eq=False)
class _Fill:
    """The triangles that hold field."""

    triangles: Array  # (E, 3)
    material: Array  # (E,)
    wall: Array  # (E, 3) the skeleton's half-edge, or -1
    sweeps: Array  # (E, 3)


def triangulate(region: Region, sizing: Sizing) -> Mesh:
    radius = radii(region, sizing)
    skeleton, size = cut_to_size(carve(region, radius, sizing), sizing)
    try:
        skeleton, fill = _refine(skeleton, size)
    except TangleError as error:
        raise MeshError(
            f"No mesh was found near {region.frame.place(error.args[0])}, where curves come too close to be told "
            "apart. Make them meet there, or move them apart."
        ) from None
    mesh = _assemble(region, radius, skeleton, fill)
    _check(mesh)
    return mesh


def _refine(skeleton: Skeleton, size: SizeField) -> tuple[Skeleton, _Fill]:
    """Add circumcentres while that helps; then halve the curved edges of the triangles that are still distorted."""
    chords = Triangulation(skeleton.nodes, np.unique(skeleton.ends))
    for a, b in skeleton.ends.tolist():
        chords.add_wall(a, b)
    seen = 0  # a triangle among the first so many points has had its turn
    for _ in range(ROUNDS):
        skeleton = replace(skeleton, nodes=np.array(chords.points))
        fill = _flood(skeleton, chords.triangles())
        limits.require("triangles", len(fill.triangles), "The number of triangles that this shape needs")
        fresh, seen = np.flatnonzero(fill.triangles.max(axis=1) >= seen), len(skeleton.nodes)
        corners = skeleton.nodes[fill.triangles[fresh]]
        u, v = (corners[:, 1:] - corners[:, :1]).T
        to_centre = 1j * (u * np.abs(v) ** 2 - v * np.abs(u) ** 2) / (2 * cross(u, v))
        centre = corners[:, 0] + to_centre
        excess = np.abs(to_centre) / (ROOMY * size(centre))
        wanted = np.flatnonzero((excess > 1) | np.isin(fresh, _distorted(skeleton, fill, fresh)))
        wanted = wanted[np.argsort(-excess[wanted], kind="stable")]
        for (a, b, c), z in zip(fill.triangles[fresh[wanted]].tolist(), centre[wanted].tolist(), strict=True):
            if chords.holds(a, b, c):
                chords.insert(z, a, b, CLEAR)
        if len(chords.points) > seen:
            continue
        bad = _distorted(skeleton, fill, np.arange(len(fill.triangles)))
        if not len(bad):
            return skeleton, fill
        if _open_ears(chords, skeleton, fill, bad):
            continue
        worst = np.unique(fill.wall[bad, np.abs(fill.sweeps[bad]).argmax(axis=1)] // 2)
        before, counts = skeleton, np.ones(len(skeleton.sweep), int)
        counts[worst] = 2
        if before.edges.chord[worst].min() < 1e-14:
            break
        skeleton = before.cut(counts)
        for (a, b), z in zip(before.ends[worst].tolist(), skeleton.nodes[seen:].tolist(), strict=True):
            chords.split_wall(a, b, z)
    raise TangleError(chords.points[-1])


def _open_ears(chords: Triangulation, skeleton: Skeleton, fill: _Fill, bad: Array) -> bool:
    """Put a point on the free side of each triangle whose two walls meet nearly flat. Halving them makes more such."""
    before = len(chords.points)
    for t in bad[(fill.wall[bad] >= 0).sum(axis=1) == 2].tolist():
        a, b, c = np.roll(fill.triangles[t], -int(fill.wall[t].argmin())).tolist()
        z = skeleton.nodes[[a, b, c]].tolist()
        if ((z[0] - z[2]) / (z[1] - z[2])).real < 0 and chords.holds(a, b, c):
            chords.insert((z[0] + z[1]) / 2, a, b, 0.0)
    return len(chords.points) > before


def _distorted(skeleton: Skeleton, fill: _Fill, among: Array) -> Array:
    curved = among[fill.sweeps[among].any(axis=1)]
    return curved[Maps.of(skeleton.nodes[fill.triangles[curved]], fill.sweeps[curved]).evenness() < EVEN]


def _find(keys: Array, wanted: Array) -> Array:
    """The position of each wanted key among the keys, or -1."""
    order, asking, found = np.argsort(keys), np.argsort(wanted), np.empty(len(wanted), np.intp)
    found[asking] = order[np.searchsorted(keys[order], wanted[asking]).clip(max=len(keys) - 1)]
    return np.where(keys[found] == wanted, found, -1)


def _twins(triangles: Array) -> Array:
    tail, head = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    return _find(tail << SHIFT | head, head << SHIFT | tail)


def _flood(skeleton: Skeleton, triangles: Array) -> _Fill:
    """Spread the materials from the sides of the skeleton, and check that they agree."""
    tail, head = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    wall = _find(skeleton.ends.ravel() << SHIFT | skeleton.ends[:, ::-1].ravel(), tail << SHIFT | head)
    twin = _twins(triangles)
    free, walled = np.flatnonzero((wall < 0) & (twin >= 0)), np.flatnonzero(wall >= 0)
    count, patch = components(len(triangles), free // 3, twin[free] // 3)
    material, claimed = np.full(count, -1), skeleton.sides.ravel()[wall[walled]]
    material[patch[walled // 3]] = claimed
    wrong = walled[material[patch[walled // 3]] != claimed]
    if len(wrong) or len(walled) != skeleton.sides.size:
        raise TangleError(skeleton.nodes[tail[wrong[0] if len(wrong) else 0]])
    keep = material[patch] >= 0
    wall = wall.reshape(-1, 3)[keep]
    sweeps = np.where(wall >= 0, skeleton.sweep[wall // 2] * (1 - 2 * (wall % 2)), 0)
    return _Fill(triangles[keep], material[patch[keep]], wall, sweeps)


def _assemble(region: Region, radius: Array, skeleton: Skeleton, fill: _Fill) -> Mesh:
    wedges, edge = region.wedges, fill.wall // 2
    roles = np.where(edge >= 0, skeleton.role[edge], OPEN)
    twins = np.where(roles.ravel() == OPEN, _twins(fill.triangles), -1)
    slack = np.where(edge >= 0, skeleton.slack[edge], 0).max(axis=1)

    rim = np.flatnonzero(roles.ravel() == RIM)
    rim = rim[np.lexsort((skeleton.span[edge.ravel()[rim], 0], skeleton.wedge[edge.ravel()[rim]]))]
    wedge, span = skeleton.wedge[edge.ravel()[rim]], skeleton.span[edge.ravel()[rim]]
    opens = starts(wedges.fan[wedge])
    strip, offsets = np.cumsum(opens) - 1, np.append(np.flatnonzero(opens), len(rim))
    bends = wedges.curvatures[wedge] * radius[wedge, None] / 2
    sectors = Sectors(strip, rim, wedges.material[wedge], wedges.direction[wedge], wedges.angle[wedge], bends, span)

    first, last = wedge[offsets[:-1]], wedge[offsets[1:] - 1]
    walls = np.column_stack([wedges.roles[first, 0], wedges.roles[last, 1]])
    at_rim = np.bincount(strip, sectors.chart(np.ones(1))[1][:, 0])
    beta = np.bincount(strip, sectors.angle * (span[:, 1] - span[:, 0])) / at_rim
    mixed = (walls[:, 0] == INSULATED) != (walls[:, 1] == INSULATED)
    cusp = np.isinf(wedges.exponent[first])
    rate = np.where(cusp, np.pi / at_rim / (1 + mixed), np.where(cusp, 0, wedges.exponent[first]) * beta)
    far = wedges.vertex[first] == INFINITY
    centre = np.where(far, 0, region.graph.vertices[wedges.vertex[first]])
    strip_slack = np.zeros(len(first))
    np.maximum.at(strip_slack, strip, region.graph.slack[wedges.rays[wedge] // 2].max(axis=1))
    strips = Strips(offsets, first, centre, radius[first], np.where(far, -1, 1), walls, beta, rate, strip_slack)
    return Mesh(
        region, skeleton.nodes, fill.triangles, fill.sweeps, roles, twins, fill.material, slack, sectors, strips
    )


def _check(mesh: Mesh) -> None:
    """The cells must cover the region's exact area."""
    x, weights = np.polynomial.legendre.leggauss(12)
    rho, strip = (x + 1) / 2, mesh.sectors.strip
    inside = (mesh.strips.radius**2 * (mesh.strips.sense > 0))[strip]
    found = mesh.areas.sum() + inside @ mesh.sectors.chart(rho)[1] @ (rho * weights / 2)
    expected, edges = mesh.region.area, mesh.region.graph.edges
    if (
        not abs(found - expected)
        <= 1e-12 * (expected + edges.length.sum()) + 2 * edges.length @ mesh.region.graph.slack
    ):
        raise MeshError(f"The mesh covers {found / expected:.12g} of the field region. This is a fault in mazegeom.")
