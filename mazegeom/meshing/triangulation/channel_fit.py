"""Fit channels into the skeleton: their corners on the true walls, apart from other cuts, and their rims."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.meshing.cells.channels import Channels, Flows, grown
from mazegeom.meshing.triangulation.channel_search import Stretches
from mazegeom.meshing.triangulation.rosettes import Rosettes
from mazegeom.meshing.triangulation.runs import Runs
from mazegeom.meshing.triangulation.skeleton import COINCIDENT, Covers, Skeleton
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, expand, grouped

APART = 0.15  # widths between a corner and another cut of its wall. A shorter edge would make needles of triangles.
STEP = 0.2  # widths by which a crowded end moves inward
ROUNDS = 4  # after which a channel that is still crowded is left to the triangles
ROUND_OFF = 8.0  # a misfit of this many roundings is what exact walls show


@dataclass(frozen=True, eq=False)
class FittedChannels:
    """Channels before their nodes are known."""

    stretches: Stretches
    covers: Covers  # wall after wall, each in the direction of its run
    first_cover: Index  # (2n + 1,) of the first and the second wall of each
    misfit: Real  # (n,)


@dataclass(frozen=True, eq=False)
class _Corners:
    """The corners (n, 2, 2): on the first and the second wall, where a channel starts and stops as that run goes."""

    link: Index
    t: Real


def fit(
    domain: TaggedDomain, halves: Edges, runs: Runs, rosettes: Rosettes, found: Stretches, allowed: float
) -> FittedChannels:
    """Return the channels whose walls miss the ideal ones by round-off, or by `allowed` widths at most."""
    corners = _corners(runs, found)
    for attempt in range(ROUNDS + 1):
        crowded = _crowded(halves, runs, rosettes, found, corners)
        if not crowded.any():
            break
        if attempt == ROUNDS:
            found = found[~(crowded[:, 0] | crowded[:, 1])]
        else:
            steps = STEP * found.width[:, None] * crowded
            found = replace(found, start=found.start + steps[:, 0], stop=found.stop - steps[:, 1]).long_enough()
        corners = _corners(runs, found)
    fitted = _covering(domain, halves, runs, found, corners)
    # Within a quarter of the distance at which curves meet, a ray from the ideal wall starts on the true one.
    limit = np.minimum(ROUND_OFF * domain.frame.rounding + allowed * found.width, domain.frame.eps / 4)
    true = fitted.misfit <= limit
    if true.all():
        return fitted
    return _covering(domain, halves, runs, found[true], _Corners(corners.link[true], corners.t[true]))


def _corners(runs: Runs, found: Stretches) -> _Corners:
    """Return where the channels' corners lie on the true walls."""
    s = np.column_stack([found.start, found.stop, found.stop, found.start]).reshape(-1, 2, 2)
    along = found.along[..., None] + found.speeds[..., None] * grown(found.flows.gamma.real[:, None, None], s)
    return _Corners(*runs.find(found.runs[..., None], along))


def _crowded(halves: Edges, runs: Runs, rosettes: Rosettes, found: Stretches, corners: _Corners) -> Mask:
    """Return which starts and stops (n, 2) have a corner near another cut of its edge, but not on it."""
    half = runs.half[corners.link.ravel()]
    t = corners.t.ravel()
    length = halves.length[half]
    local_width = found.width.repeat(4) * np.abs(found.flows[:, None].derivative(_chart_corners(found))).ravel()
    near = APART * local_width

    # The edge's ends and the feet of their rosettes cannot move.
    fixed = np.array([np.zeros_like(t), np.ones_like(t), rosettes.foot[half], 1 - rosettes.foot[half ^ 1]])
    gaps = np.abs(fixed - t) * length
    crowded = np.asarray(((gaps > COINCIDENT / 2) & (gaps < near)).any(axis=0))

    # Of two corners that are neighbours on an edge, on either side of it, the later channel's gives way.
    edge = half // 2
    position = np.where(half % 2 == 0, t, 1 - t) * length
    order = grouped(len(halves) // 2, edge, position)
    before = order[:-1]
    after = order[1:]
    gap = position[after] - position[before]
    clash = (edge[before] == edge[after]) & (gap > COINCIDENT / 2) & (gap < np.minimum(near[before], near[after]))
    crowded[np.maximum(before, after)[clash]] = True
    crowded = crowded.reshape(-1, 4)
    return np.column_stack([crowded[:, 0] | crowded[:, 3], crowded[:, 1] | crowded[:, 2]])


def _chart_corners(found: Stretches) -> Complex:
    """Return w at the corners (n, 4), anticlockwise."""
    top = 1j * found.width
    return np.column_stack([found.start, found.stop, found.stop + top, found.start + top])


def _covering(domain: TaggedDomain, halves: Edges, runs: Runs, found: Stretches, corners: _Corners) -> FittedChannels:
    """Return the channels with the links that their walls cover: whole ones, but for the first and the last."""
    link = corners.link.reshape(-1, 2)
    counts = link[:, 1] - link[:, 0] + 1
    first_cover = np.append(0, np.cumsum(counts))
    wall, rank = expand(counts)
    span = np.zeros((len(wall), 2))
    span[:, 1] = 1
    span[first_cover[:-1], 0] = corners.t[..., 0].ravel()
    span[first_cover[1:] - 1, 1] = corners.t[..., 1].ravel()
    covers = Covers.of(halves, runs.half[link[wall, 0] + rank], span)
    return FittedChannels(found, covers, first_cover, _misfits(halves, found, covers, wall))


def _misfits(halves: Edges, found: Stretches, covers: Covers, wall: Index) -> Real:
    """Return how far each channel's walls lie from the ideal ones. `wall` is 2k or 2k + 1 for a cover of channel k.

    An arc is fixed by three points, so their distances stand for all of it. Where the ideal wall passes through 0
    along the x axis with the curvature κ, a point ζ near it is off by Im ζ - κ |ζ|² / 2.
    """
    z = np.column_stack([covers.points, halves[covers.half].at(covers.span.mean(axis=1))])
    flows = found.flows[wall // 2]
    w = 1j * found.width[wall // 2] * (wall % 2)
    derivative = flows.derivative(w)
    local = (z - flows.to_plane(w)[:, None]) * (np.abs(derivative) / derivative)[:, None]
    curvature = (flows.gamma.imag / np.abs(derivative))[:, None]
    off = np.abs(2 * local.imag - curvature * np.abs(local) ** 2).max(axis=1) / 2
    misfit = np.zeros(len(found))
    np.maximum.at(misfit, wall // 2, off)
    return misfit


def channels_of(domain: TaggedDomain, fitted: FittedChannels, nodes: Complex, cover_nodes: Index) -> Channels:
    """Return the channels as cells, given the nodes at the ends of their covers."""
    found = fitted.stretches
    starts = fitted.first_cover[:-1]
    corners = np.column_stack([cover_nodes[starts, 0], cover_nodes[fitted.first_cover[1:] - 1, 1]]).reshape(-1, 4)
    slip = np.abs(nodes[corners] - found.flows[:, None].to_plane(_chart_corners(found))).max(axis=1)
    snapped = np.zeros(len(found))
    owner = expand(np.diff(fitted.first_cover[::2]))[0]
    np.maximum.at(snapped, owner, domain.graph.snap_error[fitted.covers.half // 2])
    half = fitted.covers.half[starts].reshape(-1, 2)

    # The same rectangle, from the channel's own start, in the unit that makes the heading's length 1.
    flows = found.flows.moved(found.start)
    stretch = np.abs(flows.heading)
    return Channels(
        flows=Flows(flows.origin, flows.heading / stretch, flows.gamma / stretch),
        length=(found.stop - found.start) * stretch,
        width=found.width * stretch,
        nodes=corners,
        walls=domain.boundary[half // 2],
        subdomain=domain.subdomain[half[:, 0]],
        snap_error=np.maximum(fitted.misfit, slip) + snapped,
    )


def channel_rims(channels: Channels, nodes: Complex) -> Skeleton:
    """Return both rims of each channel. Between lines that meet, a rim is an arc round the apex."""
    sweep = channels.flows.gamma.real * channels.width
    sweep = np.where(np.abs(sweep) * channels.width > 1e-16, sweep, 0)  # else its sagitta is far below the rounding
    ends = channels.nodes[:, [1, 2, 3, 0]].reshape(-1, 2)
    rims = Skeleton.of_rims(nodes, ends, np.outer(sweep, [1, -1]).ravel(), channels.subdomain.repeat(2))
    return replace(rims, whole=np.ones(len(ends), bool))


def no_channels() -> Channels:
    nothing = np.empty(0)
    nowhere = np.empty(0, complex)
    return Channels(
        flows=Flows(nowhere, nowhere, nowhere),
        length=nothing,
        width=nothing,
        nodes=np.full((0, 4), NONE),
        walls=np.full((0, 2), NONE),
        subdomain=np.full(0, NONE),
        snap_error=nothing,
    )
