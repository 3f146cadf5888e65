"""The mesh in z: cells that shrink towards the levels at which the field is singular."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mazegeom.meshing.prisms.footprint import Footprint
from mazegeom.support.arrays import NONE, Index, Real

SPARE = 0.15  # of a cell; a slab that is no more than this too thick gets no further cut


@dataclass(frozen=True, eq=False)
class Heights:
    """A mesh in z, in working coordinates.

    An end that is not *open* is a mirror, or an endless conductor with no field beyond.
    """

    nodes: Real  # (cells + 1,) rising
    slab: Index  # (cells,)
    node_tier: Index  # (cells + 1,)
    open_ends: tuple[bool, bool]  # the bottom and the top
    mirrored: bool  # the part is its own image in z = 0, and only the upper half is meshed

    def __len__(self) -> int:
        return len(self.slab)

    @cached_property
    def lengths(self) -> Real:
        return np.diff(self.nodes)


def is_mirrored(footprint: Footprint) -> bool:
    """Return whether the part is its own mirror image in z, to within the rounding of the levels."""
    tables = (footprint.conductor, footprint.upright, footprint.permittivity, footprint.upward_permittivity)
    symmetric = np.abs(footprint.levels + footprint.levels[::-1]).max() <= level_rounding(footprint)
    return bool(symmetric) and all(np.array_equal(table, table[:, ::-1]) for table in tables)


def level_rounding(footprint: Footprint) -> float:
    """How far a level may lie from the height that was given."""
    stack = footprint.stack
    return (stack.level_error + 4 * np.spacing(np.abs(stack.levels).max())) / stack.frame.scale


def graded_heights(footprint: Footprint, thickness: Real, ratio: float, beyond: Real, mirror: bool) -> Heights:
    """Return the mesh in z whose cells at level l are about thickness[l] thick. Its last nodes are ± those `beyond`.

    Cells grow in proportion to their distance from a point at an *offset* behind the level. The first, from the
    distance d to d / ratio, has the thickness t if d = t ratio / (1 - ratio). A finer level nearby may ask for less.
    """
    levels = footprint.levels
    apart = np.abs(levels[:, None] - levels)
    offsets = (thickness * ratio / (1 - ratio) + apart).min(axis=1)
    ends = np.concatenate([[-beyond[0]], levels, [beyond[0]]])
    offsets = np.concatenate([[np.inf], offsets, [np.inf]])
    first, last = _slabs_with_field(footprint)
    open_ends = (first == 0 and not mirror, last == len(levels))
    start_tier = max(2 * first - 1, 0)
    if mirror:  # it starts at z = 0, which is the middle level, or else lies ungraded in the middle slab
        first = (len(levels) + 1) // 2
        start_tier = len(levels)
        ends[first] = 0
        if len(levels) % 2 == 0:
            offsets[first] = np.inf

    cuts = [_cuts(ends[s], ends[s + 1], offsets[s], offsets[s + 1], ratio) for s in range(first, last + 1)]
    if open_ends[0]:
        cuts[0] = np.concatenate([-beyond[:0:-1], cuts[0]])
    if open_ends[1]:
        cuts[-1] = np.concatenate([cuts[-1], beyond[1:]])
    slab = np.repeat(np.arange(first, last + 1), [len(nodes) - 1 for nodes in cuts])
    end_tier = min(2 * last + 1, 2 * len(levels))
    return Heights(
        nodes=np.concatenate([cuts[0][:1], *(nodes[1:] for nodes in cuts)]),
        slab=slab,
        node_tier=np.concatenate([[start_tier], slab[:-1] + slab[1:], [end_tier]]),  # 2s in slab s, 2s + 1 above it
        open_ends=open_ends,
        mirrored=mirror,
    )


def _slabs_with_field(footprint: Footprint) -> tuple[int, int]:
    """Return the first and the last slab with a field. None is behind an endless conductor that is alone there."""
    endless = footprint.conductor[footprint.far_column]
    metal = np.vstack([footprint.conductor, footprint.upright])
    others = np.flatnonzero(((metal != NONE) & (metal != endless.max())).any(axis=0))
    shields = np.flatnonzero(endless != NONE)
    below = shields[shields < others[0]]
    above = shields[shields > others[-1]]
    first = int(below[-1] + 1) // 2 if len(below) else 0
    last = int(above[0]) // 2 if len(above) else len(footprint.levels)
    return first, last


def _cuts(bottom: float, top: float, bottom_offset: float, top_offset: float, ratio: float) -> Real:
    """Return nodes at equal steps of ∫dz / d, where d is the distance from the nearer of the points behind the ends.

    From an end with the offset d₀ the integral is log(d / d₀), so after the step s a node is d₀ (exp(s) - 1) from it.
    """
    length = top - bottom
    bottom_offset = min(bottom_offset, top_offset + length)
    top_offset = min(top_offset, bottom_offset + length)
    if np.isinf(bottom_offset):
        return np.array([bottom, top])
    peak = (length + bottom_offset + top_offset) / 2
    rising = np.log(peak / bottom_offset)
    total = rising + np.log(peak / top_offset)
    count = max(int(np.ceil(total / -np.log(ratio) - SPARE)), 1)
    steps = total * np.arange(1, count) / count
    from_bottom = bottom + bottom_offset * np.expm1(steps)
    from_top = top - top_offset * np.expm1(total - steps)
    return np.concatenate([[bottom], np.where(steps < rising, from_bottom, from_top), [top]])
