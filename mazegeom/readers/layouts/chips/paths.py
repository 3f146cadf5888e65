"""The outline of a chip's path, as layout editors and mask shops take it. The formats themselves leave bends open.

Each side is the centre line moved by half the width, h. At a bend by the angle θ the two moved segments meet at
h tan(θ/2) from their ends. On the outside that is the mitre, which is cut off where it would reach farther than h.
On the inside both segments are shortened by as much, even past their other ends, so a short last segment trims the
one before it.
"""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.readers.layouts import figures
from mazegeom.support.arrays import Complex, cross

SLACK = 1e-9  # of half the width, so that rounding does not cut off the mitre of a right angle


def path_outline(points: Complex, width: float, extensions: tuple[float, float] | None) -> Edges:
    """Return the loop round a path. It reaches so far past its first and last points; with None its ends are round."""
    if width <= 0 or not len(points):
        return figures.NOTHING
    half = width / 2
    bends = _without_straight_points(points)
    before, after = extensions or (0, 0)
    if len(bends) == 1:  # it counts as running along x
        low, high = bends[0] - complex(before, half), bends[0] + complex(after, half)
        return figures.disk(width, bends[0]) if extensions is None else figures.box(low, high)
    out = _right_side(bends, half, before, after)
    back = _right_side(bends[::-1], half, after, before)
    sweeps = np.zeros(len(out) + len(back))
    sweeps[[len(out) - 1, -1]] = math.pi if extensions is None else 0.0
    corners = np.array(out + back)
    loop = Edges(corners, np.roll(corners, -1), sweeps)
    return loop[loop.a != loop.b]


def _without_straight_points(points: Complex) -> list[complex]:
    """Return the ends of a path, and the points at which it turns."""
    distinct = points[np.append(True, np.diff(points) != 0)]
    steps = np.diff(distinct)
    keep = np.ones(len(distinct), bool)
    keep[1:-1] = (cross(steps[:-1], steps[1:]) != 0) | ((steps[:-1].conj() * steps[1:]).real < 0)
    return distinct[keep].tolist()


def _right_side(bends: list[complex], half: float, before: float, after: float) -> list[complex]:
    """Return the corners on the right of a path, from its start to its end."""
    steps = [b - a for a, b in pairwise(bends)]
    first, last = steps[0] / abs(steps[0]), steps[-1] / abs(steps[-1])
    corners = [bends[0] - first * complex(before, half)]
    for bend, (arriving, leaving) in zip(bends[1:-1], pairwise(steps), strict=True):
        corners += [bend + offset for offset in _round_bend(arriving, leaving, half)]
    return [*corners, bends[-1] + last * complex(after, -half)]


def _round_bend(arriving: complex, leaving: complex, half: float) -> list[complex]:
    """Return the corners on the right of a bend between two segments, as seen from the bend."""
    old, new = arriving / abs(arriving), leaving / abs(leaving)
    turn = leaving * arriving.conjugate()
    mitre = half * turn.imag / (abs(turn) + turn.real) if turn.imag else math.inf  # h tan(θ/2); a U-turn has none
    if mitre > half * (1 + SLACK):
        return [old * complex(half, -half), new * complex(-half, -half)]
    if -mitre > min(abs(arriving), abs(leaving)) + half * (1 + SLACK):  # too short to meet: go through the bend
        return [-1j * half * old, 0, -1j * half * new]
    return [old * complex(mitre, -half)]
