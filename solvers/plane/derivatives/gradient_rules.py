"""Where `shape_gradient` samples the field, and with what weights: along walls, across rosettes, at the ends of walls.

χ is the fade with which a rosette follows its vertex. Axes: q point.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.regions.corners import ANGLE_NOISE, INFINITY
from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.meshing.cells.interface import Places
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.meshing.cells.strips import depth
from mazegeom.solvers.algebra.quadrature import half_line_rule, interval_rule
from mazegeom.solvers.plane.fields.intensity import BOUNDED
from mazegeom.solvers.plane.fields.walls import WallRuns, channel_runs, ray_runs, through_mesh, triangle_runs
from mazegeom.solvers.plane.forms.form import Form
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, marked

CHANNEL_POINTS = 7  # on each panel
ALONG_RAY = half_line_rule(fastest=8.0, step=0.35)  # for products of the modes, to about 1e-9
ACROSS_RINGS = 10  # Gauss points in √ρ, against the fade's derivative, which is as flat as ρ³ at the vertex
DEEPEST = 64  # roundings from a vertex; nearer, only the slowest mode is left, and is continued
DEEPEST_IN_A_CUSP = 1e-6  # ρ; a wedge that narrows to nothing loses its width in rounding beyond


def basis(edges: Edges, z: Complex) -> Real:
    """(3, q): the normal velocities that keep an arc an arc, at points on it."""
    w = edges.local(z)
    return np.array([np.ones(w.shape), w.real, np.abs(w) ** 2])


def normals(edges: Edges, z: Complex) -> Complex:
    """The unit normals to the left of some edges, at points on them."""
    return 1j * edges.heading - edges.curvature * (z - edges.middle)


@dataclass(frozen=True, eq=False)
class WallRule:
    """Points on walls and interfaces, each seen from one side. What the pressure there is multiplied by is linear."""

    places: Places
    edge: Index  # (q,) of the domain
    tangent: Complex  # (q,) along the edge
    side: Real  # (q,) 1 if the field is on the edge's left, and else -1
    length: Real  # (q,) the weight for dl
    basis: Real  # (3, q) less that of the vertex, in a rosette that moves rigidly
    fan: Index  # (q,) of such a rosette, or NONE
    rigid: Complex  # (q,) the normal at the vertex, less χ times the one here
    stretch: Complex  # (q,) the derivative of χ along the wall, as a vector
    fade: Real  # (q,) χ

    @staticmethod
    def join(parts: list[WallRule]) -> WallRule:
        places = Places.join([part.places for part in parts])
        names = list(vars(parts[0]))[1:]
        return WallRule(places, *(np.concatenate([vars(part)[name] for part in parts], axis=-1) for name in names))


@dataclass(frozen=True, eq=False)
class RingRule:
    """Points in the rosettes that move rigidly."""

    places: Places
    fan: Index
    gradient: Complex  # ∇χ times the weight for the area
    fade: Real  # χ times that


def _fade(rho: Real) -> tuple[Real, Real]:
    """1 - χ and dχ/dρ, for χ = (1 - ρ⁴)²."""
    return rho**4 * (2 - rho**4), -8 * rho**3 * (1 - rho**4)


def rigid_fans(mesh: Mesh, form: Form) -> Mask:
    """Which fans have a rosette in which the field is infinite, or in one material has an infinite derivative."""
    wedges = mesh.domain.wedges
    strips = mesh.strips
    one_wedge = np.bincount(wedges.fan)[wedges.fan[strips.wedge]] == 1
    has_term = form.has_wall_term(strips.walls).any(axis=1)
    singular = strips.finite & (wedges.exponent[strips.wedge] < np.where(one_wedge | has_term, 2, BOUNDED))
    return marked(int(wedges.fan.max()) + 1, wedges.fan[strips.wedge[singular]])


def wall_rule(mesh: Mesh, rigid: Mask, degree: int) -> WallRule:
    index = EdgeIndex(mesh.domain.graph.edges)
    parts = [_on_triangles(mesh, index, degree + 2)] if len(mesh.triangles) else []
    parts += [_on_channels(mesh, index)] if len(mesh.channels) else []
    parts += [_on_rays(mesh, rigid)] if len(mesh.strips) else []
    return WallRule.join(parts)


def _plain_rule(
    domain: TaggedDomain, places: Places, z: Complex, edge: Index, heading: Complex, length: Real
) -> WallRule:
    """The rule at points outside rigid rosettes. Their `heading` has the field on its left."""
    edges = domain.graph.edges[edge]
    tangent = -1j * normals(edges, z)
    side = np.sign((heading * tangent.conj()).real)
    nothing = np.zeros(len(z), complex)
    fan = np.full(len(z), NONE)
    return WallRule(places, edge, tangent, side, length, basis(edges, z), fan, nothing, nothing, nothing.real)


def _on_triangles(mesh: Mesh, index: EdgeIndex, points: int) -> WallRule:
    rule = interval_rule(points)
    runs, side = triangle_runs(mesh)
    sides = mesh.triangles.sides[runs.cell, side][:, None]
    return _plain_rule(
        mesh.domain,
        places=through_mesh(mesh, mesh.triangles, runs.at(rule.x)),
        z=sides.at(rule.x).ravel(),
        edge=index.closest(sides.middle[:, 0])[0].repeat(points),
        heading=sides.tangent(rule.x).ravel(),
        length=(sides.length * rule.weights).ravel(),
    )


def _on_channels(mesh: Mesh, index: EdgeIndex) -> WallRule:
    rule = interval_rule(CHANNEL_POINTS)
    channels = mesh.channels
    runs = channel_runs(mesh)
    places = runs.at(rule.x)
    flows = channels.flows[places.cell]
    w = channels.chart(places)
    z = flows.to_plane(w)
    step = flows.derivative(w) * np.outer((runs.stop - runs.start).imag, rule.weights).ravel()
    return _plain_rule(mesh.domain, through_mesh(mesh, channels, places), z, index.closest(z)[0], step, np.abs(step))


def _along_rays(mesh: Mesh, runs: WallRuns, is_rigid: Mask) -> tuple[Real, Complex, Real]:
    """The rule along some rays: ρ, the offset from the vertex, and the weight for dl, each (rays, q).

    The rule reaches nearer to the vertex than rounding allows. Its deepest points are therefore moved out to a least ρ.
    There only the slowest mode r^λ is left, so the integrand times dl/ds goes as ρ^2λ if the pressure is weighted by
    the distance, as in a rigid rosette, and otherwise as ρ. Their weights are lowered by that factor.
    """
    domain = mesh.domain
    strips = mesh.strips
    strip = runs.cell[:, None]
    radius = strips.radius[strip]
    true_rho, speed = depth(ALONG_RAY.x / strips.rate[strip], strips.beta[strip])
    has_cusp = marked(len(strips), strips.sectors.strip[strips.sectors.angle < ANGLE_NOISE])[strip]
    least = np.where(has_cusp, DEEPEST_IN_A_CUSP, np.minimum(DEEPEST * domain.frame.rounding / radius, 1e-3))
    rho = np.maximum(true_rho, least)
    exponent = np.minimum(domain.wedges.exponent[strips.wedge[strip]], 1)
    lowered = (true_rho / rho) ** np.where(is_rigid | ~strips.finite[strip], 2 * exponent, 1)

    sectors = strips.sectors[runs.part]
    across = runs.start.real[:, None]  # 0 on a sector's first side, and 1 on its second
    chart = sectors.chart(rho)
    sense = strips.sense[strip]
    offset = radius * rho**sense * np.exp(1j * sense * (chart.start + across * chart.width))
    bend = np.where(across == 1, sectors.bends[:, 1:], sectors.bends[:, :1])
    dl_ds = np.abs(offset) * speed / strips.rate[strip] / np.sqrt(1 - (bend * rho) ** 2)
    return rho, np.asarray(offset, complex), dl_ds * ALONG_RAY.weights * lowered


def _on_rays(mesh: Mesh, rigid: Mask) -> WallRule:
    """The rule on the rays of the rosettes. All is measured from the vertex, so that points by it keep their digits."""
    domain = mesh.domain
    strips = mesh.strips
    runs, half = ray_runs(mesh)
    strip = runs.cell[:, None]
    fan = domain.wedges.fan[strips.wedge[strip]]
    is_rigid = rigid[fan]
    rho, offset, length = _along_rays(mesh, runs, is_rigid)

    # In a rigid rosette, the `basis` 1, Re w, |w|² less its value at the vertex, with w = start + step.
    edges = domain.graph.edges[half // 2][:, None]
    vertex = strips.centre[strip]
    start = edges.local(vertex)
    step = offset * edges.heading.conj()
    from_vertex = np.array([0 * rho, step.real, 2 * (start.conj() * step).real + np.abs(step) ** 2])
    values = np.where(is_rigid, from_vertex, basis(edges, vertex + offset))
    values[2] *= strips.finite[strip]  # an endless line stays straight

    normal = normals(edges, vertex + offset)
    tangent = -1j * normal
    faded, d_drho = _fade(rho)
    drho_dl = (offset * tangent.conj()).real / np.abs(offset) / strips.radius[strip]
    # The field is on the left of a wedge's first ray, and an even half-edge runs along its edge.
    side = (1 - 2 * runs.start.real[:, None]) * (1 - 2 * (half[:, None] % 2))

    def each(value: np.ndarray) -> np.ndarray:
        return np.broadcast_to(value, rho.shape).ravel()

    return WallRule(
        places=through_mesh(mesh, strips, runs.at(rho)),
        edge=each(half[:, None] // 2),
        tangent=each(tangent),
        side=each(side),
        length=each(length),
        basis=values.reshape(3, -1),
        fan=each(np.where(is_rigid, fan, NONE)),
        rigid=each(edges.curvature * offset + faded * normal),
        stretch=each(d_drho * drho_dl * tangent),
        fade=each(1 - faded),
    )


def ring_rule(mesh: Mesh, rigid: Mask, points: int, to_the_vertex: bool = False) -> RingRule:
    """The rule over the rosettes that move rigidly, with so many points across each sector.

    An integrand with χ itself, and not its derivative, needs a rule that reaches `to_the_vertex`.
    """
    strips = mesh.strips
    fan = mesh.domain.wedges.fan[strips.wedge[strips.sectors.strip]]
    sector = np.flatnonzero(rigid[fan])
    strip = strips.sectors.strip[sector]
    across = interval_rule(points)
    rings, power = (2 * ACROSS_RINGS, 4) if to_the_vertex else (ACROSS_RINGS, 2)
    along = interval_rule(rings)
    rho = along.x**power
    chart = strips.sectors[sector].chart(rho)
    radius = strips.radius[strip, None, None]
    outward = np.exp(1j * (chart.start[..., None] + chart.width[..., None] * across.x))
    area = (rho * power * along.x ** (power - 1) * along.weights * chart.width)[..., None] * across.weights * radius**2
    faded, d_drho = _fade(rho[:, None])
    size = rings * points
    x = np.tile(across.x, len(sector) * rings)
    places = Places(strip.repeat(size), sector.repeat(size), x, np.tile(rho.repeat(points), len(sector)))
    return RingRule(
        places=through_mesh(mesh, strips, places) if len(sector) else places,
        fan=fan[sector].repeat(size),
        gradient=(outward * d_drho / radius * area).ravel(),
        fade=((1 - faded) * area).ravel(),
    )


@dataclass(frozen=True, eq=False)
class WallEnds:
    """The vertices at which walls with a term end or turn. A wall that grows longer there gains energy."""

    places: Places
    fan: Index
    boundary: Index
    growth: Complex  # the direction in which it would grow


def wall_ends(mesh: Mesh, form: Form, rigid: Mask) -> WallEnds:
    """All such ends but those in a rosette that moves rigidly, which are part of that motion."""
    domain = mesh.domain
    wedges = domain.wedges
    counts = (wedges.vertex != INFINITY) & ~rigid[wedges.fan]
    wedge, ray = np.nonzero(form.has_wall_term(wedges.boundaries) & counts[:, None])
    half = wedges.rays[wedge, ray]
    places = Places(*np.zeros((2, len(half)), np.intp), *np.zeros((2, len(half))))
    if len(half):  # a wedge's first ray has the field on its left, and its second on the right
        for end in (0, 1):
            _put(places, half, ray == end, *_ends_in_triangles(mesh, end))
            if len(mesh.strips):
                _put(places, half, ray == end, *_ends_in_strips(mesh, end))
    return WallEnds(places, wedges.fan[wedge], wedges.boundaries[wedge, ray], -domain.graph.halves[half].tangent(0))


def _ends_in_triangles(mesh: Mesh, end: int) -> tuple[Index, Places]:
    """The half-edges that leave a vertex at which a triangle's side along them starts (0) or stops (1); and where."""
    graph = mesh.domain.graph
    runs, side = triangle_runs(mesh)
    sides = mesh.triangles.sides[runs.cell, side]
    edge = EdgeIndex(graph.edges).closest(sides.middle)[0]
    is_forward = (sides.heading * normals(graph.edges[edge], sides.middle).conj()).imag < 0
    leaving = (2 * edge + ~is_forward) ^ end  # half-edge 2k runs along edge k, and 2k + 1 against it
    at_vertex = np.flatnonzero(mesh.triangles.nodes[runs.cell, (side + end) % 3] == graph.tails[leaving])
    return leaving[at_vertex], runs[at_vertex].at(np.array([float(end)]))


def _ends_in_strips(mesh: Mesh, end: int) -> tuple[Index, Places]:
    """The half-edges along the first (0) or the second (1) rays of the rosettes' wedges, and their vertices."""
    runs, half = ray_runs(mesh)
    chosen = np.flatnonzero(runs.start.real == end)
    return half[chosen], through_mesh(mesh, mesh.strips, runs[chosen].at(np.zeros(1)))


def _put(places: Places, half: Index, wanted: Mask, known_half: Index, known: Places) -> None:
    """Give the wanted places those that are known for the same half-edges."""
    row = np.full(max(half.max(), known_half.max(initial=0)) + 1, NONE)
    row[known_half] = np.arange(len(known_half))
    found = np.flatnonzero(wanted & (row[half] != NONE))
    places.put(found, known[row[half[found]]])
