"""A rosette is a disk round a corner that the triangles leave free. Each fan of field in it becomes a strip."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.edges.arrays import Edges, sinc
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.regions.conditions import films_on
from mazegeom.geometry.regions.corners import INFINITY
from mazegeom.geometry.regions.domain import Condition, TaggedDomain
from mazegeom.meshing.cells.box_tree import point_tree
from mazegeom.meshing.cells.strips import Sectors, Strips
from mazegeom.meshing.triangulation.sizing import Sizing
from mazegeom.meshing.triangulation.skeleton import Covers, Skeleton
from mazegeom.support.arrays import (
    NONE,
    Index,
    Mask,
    Real,
    batches,
    distinct,
    expand,
    grouped,
    least,
    marked,
    starts,
    taken,
)
from mazegeom.support.threads import Workers

VERTICES_IN_A_TASK = 2048
NARROW = 0.5  # radians; triangles do badly beside a sharper wedge, even where the field is smooth
FILM_LENGTHS = 2.0  # of ε/h: a film's features are that far from a corner
SLOWEST_IN_A_FIN = 1 / 6  # power of r; the fin's own width weights a slower one, so that this comes near enough
SHORTEST_FILM_LENGTH = 1e-7  # a stronger film all but holds the value, and a smaller rosette would be lost in rounding


@dataclass(frozen=True, eq=False)
class Rosettes:
    radius: Real  # (W,) for each wedge; 0 for one that is left to the triangles
    foot: Real  # (2E,) the parameter at which each half-edge crosses the rim at its tail; 0 without one
    covers: Covers  # both walls of each finite wedge that has a radius, each from the vertex to the foot


def nearby_features(domain: TaggedDomain, halves: Edges, sizing: Sizing) -> Real:
    """Return each vertex's distance to the next, to the far circle, or along its own walls until they have turned."""
    graph = domain.graph
    own = np.minimum(halves.chord, 2 * sizing.arc / np.maximum(np.abs(halves.curvature), 1e-300))
    reach = np.minimum(least(len(graph.vertices), graph.tails, own), domain.frame.far - np.abs(graph.vertices))
    used = np.flatnonzero(marked(len(graph.vertices), graph.tails))
    z = graph.vertices[used]
    reach[used] = np.minimum(reach[used], point_tree(z).nearest(z, 2)[1][:, 1])
    return reach


def clearance(domain: TaggedDomain, index: EdgeIndex, vertices: Index, reach: Real) -> Real:
    """The distance from each of some vertices to the nearest edge that does not end there, up to `reach`."""
    z = domain.graph.vertices[vertices]
    point, edge = index.near_points(z, reach)
    ends = domain.graph.ends[edge]
    foreign = (ends[:, 0] != vertices[point]) & (ends[:, 1] != vertices[point])
    distances = index.edges[edge[foreign]].distance(z[point[foreign]])
    return np.minimum(reach, least(len(z), point[foreign], distances))


def _film_lengths(domain: TaggedDomain) -> Real:
    """Return for each vertex the least ε/h of its wedges, less in a narrow one.

    Only within that is a film a small term.
    """
    wedges = domain.wedges
    film = films_on(domain.boundaries, wedges.boundaries).max(axis=1)
    own = np.flatnonzero((film > 0) & (wedges.vertex != INFINITY))
    opening = wedges.angle[own].clip(NARROW, 1)
    length = FILM_LENGTHS * opening * domain.permittivity[wedges.subdomain[own]] / film[own]
    return np.maximum(least(len(domain.graph.vertices), wedges.vertex[own], length), SHORTEST_FILM_LENGTH)


def place_rosettes(
    domain: TaggedDomain, halves: Edges, index: EdgeIndex, nearby: Real, sizing: Sizing, workers: Workers
) -> Rosettes:
    """Return a rosette at each singular or narrow wedge, which takes its share of the room round the vertex."""
    wedges = domain.wedges
    finite = wedges.vertex != INFINITY
    wanted = (wedges.singular_weight > sizing.min_singular_weight) | (wedges.smallest_angle < NARROW)
    shrinkage = np.ones(len(domain.graph.vertices))
    if sizing.rosettes:
        shrinkage[list(sizing.rosettes)] = list(sizing.rosettes.values())
        wanted |= np.isin(wedges.vertex, list(sizing.rosettes)) & (wedges.singular_weight > 0)
    chosen = np.flatnonzero(wanted & finite)
    vertices, vertex_of = distinct(wedges.vertex[chosen])
    parts = [vertices[some] for some in batches(len(vertices), VERTICES_IN_A_TASK)]
    room = np.concatenate([np.empty(0), *workers.map(lambda some: clearance(domain, index, some, nearby[some]), parts)])
    if sizing.films:
        room = np.minimum(room, _film_lengths(domain)[vertices])
    radius = np.where(finite, 0, domain.frame.far)
    radius[chosen] = np.minimum(sizing.share * room * shrinkage[vertices], sizing.largest)[vertex_of]

    # A chord of length R on a wall of curvature κ spans the length R / sinc(asin(κR/2)).
    rays = wedges.rays[chosen]
    reach = radius[chosen, None]
    foot = np.zeros(len(halves))
    foot[rays] = reach / sinc(np.arcsin(halves.curvature[rays] * reach / 2)) / halves.length[rays]

    # The wedge is on the left of its first ray, and of its second ray's reverse.
    outward = Covers.of(halves, rays.ravel(), foot[rays].reshape(-1, 1) * [0, 1])
    second = np.arange(len(outward)) % 2
    span = np.where(second[:, None], 1 - outward.span, outward.span)
    return Rosettes(radius, foot, Covers(outward.half ^ second, span, outward.points))


def rosette_rims(
    domain: TaggedDomain, rosettes: Rosettes, walls: Skeleton, cover_nodes: Index, widest: float
) -> Skeleton:
    """Each wedge's rim from foot to foot, in equal sectors. It runs anticlockwise in its chart."""
    wedges = domain.wedges
    chosen = np.flatnonzero(rosettes.radius)
    far = wedges.vertex[chosen] == INFINITY
    feet = domain.graph.tails[wedges.rays[chosen]]  # an endless line ends on the far circle
    feet[~far] = cover_nodes[:, 1].reshape(-1, 2)
    nodes = walls.nodes
    if (wedges.rays[chosen] == NONE).any():  # the whole far circle, with no line to start from
        feet[wedges.rays[chosen] == NONE] = len(nodes)
        nodes = np.append(nodes, domain.frame.far)
    bend = np.arcsin(wedges.curvatures[chosen] * rosettes.radius[chosen, None] / 2)
    turn = (wedges.angle[chosen] + bend[:, 1] - bend[:, 0]) * np.where(far, -1, 1)
    centre = np.where(far, 0, domain.graph.vertices[wedges.vertex[chosen]])

    counts = np.ceil(np.abs(turn) / widest).astype(np.intp)
    rim, rank = expand(counts)
    span = np.column_stack([rank, rank + 1]) / counts[rim, None]
    inner = np.flatnonzero(rank)
    ends = feet[rim]
    ends[inner, 0] = ends[inner - 1, 1] = len(nodes) + np.arange(len(inner))
    arm = (nodes[feet[:, 0]] - centre)[rim[inner]]
    between = centre[rim[inner]] + arm * np.exp(1j * turn[rim[inner]] * span[inner, 0])
    rims = Skeleton.of_rims(np.append(nodes, between), ends, (turn / counts)[rim], wedges.subdomain[chosen[rim]])
    return replace(rims, wedge=chosen[rim], span=span)


def strips_of(domain: TaggedDomain, rosettes: Rosettes, skeleton: Skeleton, sizing: Sizing) -> Strips:
    """A sector for each edge of a rim, as the triangles have left them."""
    wedges = domain.wedges
    rim = np.flatnonzero(skeleton.wedge != NONE)
    rim = rim[grouped(len(wedges.fan), skeleton.wedge[rim], skeleton.span[rim, 0])]
    wedge = skeleton.wedge[rim]
    opens = starts(wedges.fan[wedge])
    first_sector = np.append(np.flatnonzero(opens), len(rim))
    sectors = Sectors(
        strip=np.cumsum(opens) - 1,
        nodes=skeleton.ends[rim],
        subdomain=wedges.subdomain[wedge],
        direction=wedges.direction[wedge],
        angle=wedges.angle[wedge],
        bends=wedges.curvatures[wedge] * rosettes.radius[wedge, None] / 2,
        span=skeleton.span[rim],
    )
    first = wedge[first_sector[:-1]]
    last = wedge[first_sector[1:] - 1]
    walls = np.column_stack([wedges.boundaries[first, 0], wedges.boundaries[last, 1]])
    conditions = domain.condition(walls)
    far = wedges.vertex[first] == INFINITY
    filmed = (conditions == Condition.FILM).any(axis=1) & sizing.films
    has_source = marked(len(first), sectors.strip[domain.sources[sectors.subdomain] != NONE])
    loaded = (has_source | (taken(domain.fluxes, walls, NONE) != NONE).any(axis=1)) & sizing.films
    beta, rate = _decay(domain, sectors, first, walls, filmed | loaded)
    closing = np.where(conditions[:, 0] == Condition.DIRICHLET, walls[:, 0], walls[:, 1])
    if domain.infinity != NONE:
        closing[far & np.isfinite(wedges.exponent[first])] = domain.infinity
    snap_error = np.zeros(len(first))
    np.maximum.at(snap_error, sectors.strip, domain.graph.snap_error[wedges.rays[wedge] // 2].max(axis=1))
    return Strips(
        sectors=sectors,
        first_sector=first_sector,
        wedge=first,
        vertex=wedges.vertex[first],
        centre=np.where(far, 0, domain.graph.vertices[wedges.vertex[first]]),
        radius=rosettes.radius[first],
        sense=np.where(far, -1, 1),
        walls=walls,
        closing=closing,
        filmed=filmed,
        beta=beta,
        rate=rate,
        snap_error=snap_error,
    )


def _decay(domain: TaggedDomain, sectors: Sectors, first: Index, walls: Index, filmed: Mask) -> tuple[Real, Real]:
    """Return each strip's β, and the rate in σ at which its slowest mode decays. `first` is its first wedge.

    A strip with a load counts as `filmed`, as that brings in powers of ρ too.

    - At a corner the mode is ρ^λ, and ρ goes as exp(-βσ), so the rate is βλ. A film brings in ρ itself, with λ = 1.
    - A cusp is a channel in σ, as wide as its rim's angle. The mode is half a wave across it, or a quarter of one
      between walls of different conditions.
    - An endless layer between films is a fin, with the rate m² = Σh / Σεw. Dunkerley's sum, 1 / rate² = Σ 1 / rate²,
      joins that to the channel's.
    - In a finite cusp with a film the modes are powers of ρ, so it takes a corner's chart, β = 1. They are any powers
      in a tapering fin, and whole ones beside a wall with given values.
    """
    exponent = domain.wedges.exponent[first]
    conditions = domain.condition(walls)
    cusp = np.isinf(exponent)
    far = domain.wedges.vertex[first] == INFINITY
    at_rim = np.bincount(sectors.strip, sectors.rim_angle)
    beta = np.maximum(np.bincount(sectors.strip, sectors.angle * sectors.share), 0) / at_rim

    rate = np.pi / at_rim / np.where(conditions[:, 0] == conditions[:, 1], 1, 2)
    rate[~cusp] = np.minimum(exponent, np.where(filmed, 1, np.inf))[~cusp] * beta[~cusp]

    endless_fin = cusp & far & filmed
    if endless_fin.any():
        section = np.bincount(sectors.strip, domain.permittivity[sectors.subdomain] * sectors.rim_angle)[endless_fin]
        cooling = films_on(domain.boundaries, walls[endless_fin]).sum(axis=1) * domain.frame.far
        rate[endless_fin] = (rate[endless_fin] ** -2 + section / cooling) ** -0.5

    tapering = cusp & ~far & filmed
    beta[tapering] = 1
    rate[tapering] = np.where((conditions[tapering] == Condition.DIRICHLET).any(axis=1), 1, SLOWEST_IN_A_FIN)
    return beta, rate
