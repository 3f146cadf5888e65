"""Find the stretches of a domain that can be channels, from its geometry alone.

1. A normal from the middle of each wall finds the wall opposite. The two are kept if they slide along themselves.
2. Their common stretch is cut at each vertex inside it, and keeps a margin from those and from its own ends.
3. A normal just beyond each end must reach the opposite wall. With no vertex between the two, no edge is there either.

        +-------------------+========================+---------+=============+------
        |          margin   |        channel         |  margin o  channel    |
        |    o--------------+========================+---------+=============+---o
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.maps.frame import EPSILON
from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.meshing.cells.channels import Flows, Parts, grown, ungrown
from mazegeom.meshing.triangulation.runs import Runs
from mazegeom.meshing.triangulation.sizing import Sizing
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, batches, best, cross, grouped, starts
from mazegeom.support.threads import Workers

# Lengths along a channel are in widths.
MARGIN = 0.8  # from a corner to a rim. Nearer, polynomials on the rim converge slowly; farther, more triangles remain.
LOOK_BEYOND = 0.35  # the free length past a rim. With a rosette's 0.4 it fits in the margin.
SHORTEST = 1.0  # a shorter channel saves no triangles
WIDEST_ANGLE = 0.45  # radians between two lines: below NARROW, so that an apex always has a rosette
MOST_TAPER = 0.7  # log of the ratio of two radii. At 2 to 1, log r still converges as 34^-p in energy.
RAYS_IN_A_TASK = 4096
CONCENTRIC = 1e-6  # a first, loose test of two arcs; their true misfit is measured afterwards


@dataclass(frozen=True, eq=False)
class Stretches:
    """Would-be channels, each from s = start to stop in the chart of its flow."""

    flows: Flows
    width: Real
    runs: Index  # (n, 2) the first and the second wall
    along: Real  # (n, 2) the lengths along those runs at s = 0
    start: Real
    stop: Real

    def __len__(self) -> int:
        return len(self.width)

    def __getitem__(self, index: Index | Mask) -> Stretches:
        return Stretches(**{field.name: getattr(self, field.name)[index] for field in fields(self)})

    @property
    def speeds(self) -> Real:
        """(n, 2): the length along each run for a unit of s, at s = 0. The second wall runs backward."""
        return np.column_stack([np.ones(len(self)), -np.exp(-self.flows.gamma.imag * self.width)])

    def set_back(self, widths: float) -> Stretches:
        """Return those that are left if each end moves inward by so many widths."""
        step = widths * self.width
        return replace(self, start=self.start + step, stop=self.stop - step).long_enough()

    def long_enough(self) -> Stretches:
        return self[self.stop - self.start >= SHORTEST * self.width]


class _Walls:
    """Casts normals from wall to wall."""

    def __init__(self, domain: TaggedDomain, halves: Edges, index: EdgeIndex, runs: Runs, workers: Workers) -> None:
        self.halves = halves
        self.runs = runs
        self._index = index
        self._workers = workers
        self._skip = domain.frame.eps / 4  # past the ray's own wall, and short of any other

    def opposite(self, z: Complex, normal: Complex, reach: Real) -> tuple[Index, Real]:
        """The link that each ray meets first, or NONE for an interface or for nothing; and the distance."""
        parts = self._workers.map(
            lambda some: self._cast(z[some], normal[some], reach[some]), batches(len(z), RAYS_IN_A_TASK)
        )
        return np.concatenate([link for link, _ in parts]), np.concatenate([distance for _, distance in parts])

    def _cast(self, z: Complex, normal: Complex, reach: Real) -> tuple[Index, Real]:
        edge, distance = self._index.cast(z, normal, reach, self._skip)
        link = np.full(len(z), NONE)
        hit = np.flatnonzero(edge != NONE)
        met = self._index.edges[edge[hit]]
        tangent = met.tangent(met.nearest(z[hit] + normal[hit] * distance[hit]))
        link[hit] = self.runs.link_of_half[2 * edge[hit] + (cross(tangent, normal[hit]) > 0)]
        return link, distance


def find_stretches(
    domain: TaggedDomain, halves: Edges, index: EdgeIndex, runs: Runs, sizing: Sizing, workers: Workers
) -> Stretches:
    """Return the would-be channels. They keep clear of the sizing's spots too."""
    walls = _Walls(domain, halves, index, runs, workers)
    stretches = _facing(walls, sizing.channel_probes)
    if len(stretches):
        stretches = _between_obstacles(stretches, index, sizing.spots, domain.frame.eps)
    if len(stretches):
        stretches = stretches[_clear_beyond(stretches, walls)]
    return stretches.set_back(sizing.channel_setback)


def _facing(walls: _Walls, probes: int) -> Stretches:
    """Return each common stretch of two runs once, less the margins.

    The normal from the middle of a first link, or of each of its `probes` parts, meets a second at the distance
    `gap`, where the two are at `angle`.

    - Lines meet at the distance gap / tan(angle) behind the normal, so γ = tan(angle) / gap.
    - Arcs are concentric if they are parallel there and their radii differ by the gap. The second radius over the
      first is then 1 - κ gap, for the first's curvature κ, and γ = iκ.
    """
    runs = walls.runs
    links = walls.halves[runs.half]
    link, rank = np.divmod(np.arange(len(links) * probes), probes)
    parts = links[link].between(rank / probes, (rank + 1) / probes) if probes > 1 else links
    least_length = SHORTEST + 2 * MARGIN
    # A stretch that widens is shorter than its mean width allows by less than half.
    opposite, gap = walls.opposite(parts.middle, 1j * parts.heading, 2 * runs.length[runs.run[link]] / least_length)
    met = np.flatnonzero(opposite != NONE)
    link, rank, opposite, gap = link[met], rank[met], opposite[met], gap[met]
    first = parts[met]
    second = links[opposite]
    hit = first.middle + 1j * first.heading * gap
    t = second.nearest(hit)
    angle = np.angle(-second.tangent(t) / first.heading)

    are_lines = (first.sweep == 0) & (second.sweep == 0) & (np.abs(angle) < WIDEST_ANGLE)
    radius_ratio = 1 - first.curvature * gap
    tapers_little = (np.exp(-MOST_TAPER) < radius_ratio) & (radius_ratio < np.exp(MOST_TAPER))
    eccentricity = np.abs(angle) + np.abs(first.curvature + second.curvature * radius_ratio) * gap
    are_arcs = (first.sweep != 0) & tapers_little & (eccentricity < CONCENTRIC)
    dilation = np.where(are_lines & (np.abs(angle) > 4 * EPSILON), np.tan(angle) / gap, 0)
    flows = Flows(first.middle, first.heading, dilation + 1j * first.curvature * are_arcs)

    # Between lines that meet, the normal lands a little off s = 0, and the second wall is followed back to there.
    w = flows.from_plane(hit)
    on_first = runs.offset[link] + (rank + 0.5) * first.length
    on_second = runs.offset[opposite] + t * second.length + grown(dilation, w.real)
    found = Stretches(
        flows=flows,
        width=w.imag,
        runs=runs.run[np.column_stack([link, opposite])],
        along=np.column_stack([on_first, on_second]),
        start=w.real,
        stop=w.real,
    )

    slides = np.flatnonzero(are_lines | are_arcs)
    turned = np.abs(first.curvature) * on_first + np.abs(second.curvature) * on_second
    chosen = _one_for_each_facing(found.runs[slides], turned[slides], first.length[slides])
    return _within_runs(found[slides[chosen]], runs).long_enough()


def _one_for_each_facing(runs: Index, turned: Real, link_length: Real) -> Index:
    """Return one of the links that found each stretch of two `runs` (n, 2): the longest, whose chart is the truest.

    Facing walls run opposite ways, so the sum of the angles that they have `turned` is constant along a stretch. Two
    arcs can face each other twice, and then the sums are a whole turn apart.
    """
    pair = runs.min(axis=1) * (runs.max(initial=0) + 1) + runs.max(axis=1)
    order = np.lexsort((turned, pair))
    opens_stretch = starts(pair[order])
    opens_stretch[1:] |= np.diff(turned[order]) > np.pi
    return order[best(np.cumsum(opens_stretch), -link_length[order])]


def _within_runs(found: Stretches, runs: Runs) -> Stretches:
    """Return the stretches from where both walls have begun to where one ends, less the margins.

    Each keeps a `MARGIN` from the ends of the runs, and has room to `LOOK_BEYOND` before the rosettes there.
    """
    length = runs.length[found.runs]  # (n, 2), as are the lengths that follow
    in_first_rosette, in_last_rosette = np.moveaxis(runs.in_rosettes[found.runs], -1, 0)
    forward = found.width[:, None] * [1, -1]  # in s, a width's step along each run

    def s_at(along: Real, widths_further: float) -> Real:
        return ungrown(found.flows.gamma.real[:, None], (along - found.along) / found.speeds) + widths_further * forward

    after_starts = np.array([s_at(np.zeros_like(length), MARGIN), s_at(in_first_rosette, LOOK_BEYOND)])
    before_ends = np.array([s_at(length, -MARGIN), s_at(length - in_last_rosette, -LOOK_BEYOND)])
    # The second wall runs backward, so its end limits the stretch's start.
    start = np.maximum(after_starts[..., 0], before_ends[..., 1]).max(axis=0)
    stop = np.minimum(before_ends[..., 0], after_starts[..., 1]).min(axis=0)
    return replace(found, start=start, stop=stop)


def _between_obstacles(found: Stretches, index: EdgeIndex, spots: Complex, eps: float) -> Stretches:
    """Return the stretches between the obstacles, with a margin from each."""
    owner, s = _obstacles(found, index, spots, eps)
    if not len(owner):
        return found
    # Each stretch has a margin beyond its ends already, so an obstacle there changes nothing.
    margin = MARGIN * found.width
    every = np.arange(len(found))
    owner = np.concatenate([owner, every, every])
    s = np.concatenate([s, found.start - margin, found.stop + margin])
    order = grouped(len(found), owner, s)
    owner = owner[order]
    s = s[order]
    before = np.flatnonzero(owner[1:] == owner[:-1])
    own = owner[before]
    return replace(found[own], start=s[before] + margin[own], stop=s[before + 1] - margin[own]).long_enough()


def _obstacles(found: Stretches, index: EdgeIndex, spots: Complex, eps: float) -> tuple[Index, Real]:
    """Return the stretch and the s of each vertex between the walls, and of each spot between them or on them.

    They are sought near the middle line of each part of a stretch, and then placed by the inverse of its map.
    """
    margin = MARGIN * found.width
    parts = Parts.of(found.flows.gamma, found.start - margin, found.stop + margin, 1.0)
    flows = found.flows[parts.channel].moved(parts.middle)
    width = found.width[parts.channel]
    start = flows.to_plane(-parts.half_length + 0.5j * width)
    stop = flows.to_plane(parts.half_length + 0.5j * width)
    axis = Edges(start, stop, 2 * parts.half_length * flows.gamma.imag)
    # Half the width where it is greatest, and a little more: |dz/dw| = |heading exp(γw)|.
    reach = 0.51 * width * np.abs(flows.heading) * np.exp(np.abs(flows.gamma) * width)
    reach *= np.exp(np.abs(flows.gamma.real) * parts.half_length)

    part, edge = index.near_edges(axis, reach)
    z = np.concatenate([index.edges.a[edge], index.edges.b[edge]])
    part = np.tile(part, 2)
    inset = np.full(len(z), eps / 2)  # a vertex on a wall belongs to the wall's other side
    if len(spots):
        near, spot = EdgeIndex(Edges.of(spots, spots + eps)).near_edges(axis, reach)
        z = np.append(z, spots[spot])
        part = np.append(part, near)
        inset = np.append(inset, np.full(len(spot), -eps))
    w = flows[part].from_plane(z)
    from_walls = np.minimum(w.imag, width[part] - w.imag) * np.abs(flows[part].derivative(w))
    inside = (from_walls > inset) & (np.abs(w.real) <= parts.half_length[part])
    return parts.channel[part[inside]], (parts.middle[part] + w.real)[inside]


def _clear_beyond(found: Stretches, walls: _Walls) -> Mask:
    """Return for which stretches the normals just beyond both ends reach the second wall."""
    s = np.column_stack([found.start - LOOK_BEYOND * found.width, found.stop + LOOK_BEYOND * found.width])
    flows = found.flows[:, None]
    here = flows.to_plane(s).ravel()
    across = flows.to_plane(s + 1j * found.width[:, None]).ravel() - here
    link = walls.opposite(here, across / np.abs(across), 2 * np.abs(across))[0].reshape(-1, 2)
    return ((link != NONE) & (walls.runs.run[link] == found.runs[:, 1:])).all(axis=1)
