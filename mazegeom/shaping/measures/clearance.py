"""The largest size of something that still fits, for the messages that refuse a larger one."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex, closest_points
from mazegeom.support.arrays import Complex, Index, Mask

SMALLEST_SHARE = 1e-6  # of the size that was asked for: where not even this fits, nothing does
BISECTIONS = 20  # of the logarithm, over those six decades: the result has four digits and more
EMPTY = 1 - 1e-9  # a disk that only touches the edges is empty
TOUCHING = 1e-9  # of the drawing's size: edges that are nearer than this meet


def rounded_down(size: float) -> str:
    """Return the size to four digits, and strictly below: at the limit itself, things touch."""
    fourth_digit = 10.0 ** (math.floor(math.log10(size * EMPTY)) - 3)
    return f"{math.floor(size * EMPTY / fourth_digit) * fourth_digit:.4g}"


def largest_fit(fits: Callable[[float], bool], asked: float, units: str | None, remedy: str = "move it") -> str:
    """The last sentence of a refusal, for a size that does not fit."""
    low = asked * SMALLEST_SHARE
    high = asked
    if not fits(low):
        return f"No size fits there: {remedy}."
    for _ in range(BISECTIONS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if fits(middle) else (low, middle)
    return f"The largest that fits there is {rounded_down(low)} {units or 'mm'}."


def throats(edges: Edges, chosen: Mask, reach: float) -> tuple[Index, Index, Complex, Complex]:
    """The narrow places within `reach` between a chosen edge and any other: both edges, and the point on each.

    A throat is the diameter of a disk that no edge enters. Offsets of the edges first meet at such places, and there
    alone do they change what is connected. A corner, however sharp, has none.
    """
    index = EdgeIndex(edges)
    given, second = index.near_edges(edges[chosen], reach)
    first = np.flatnonzero(chosen)[given]
    first, second = first[first != second], second[first != second]
    here, there = closest_points(edges[first], edges[second])
    for t in (0.0, 0.5, 1.0):  # between parallel edges, the nearest points are many
        start = edges[first].at(t)
        here = np.append(here, start)
        there = np.append(there, edges[second].at(edges[second].nearest(start)))
    xmin, ymin, xmax, ymax = edges.bounds()
    width = np.abs(there - here)
    is_empty = index.closest((here + there) / 2)[1] >= EMPTY * width / 2
    found = is_empty & (width > TOUCHING * max(xmax - xmin, ymax - ymin)) & (width <= reach)
    return np.tile(first, 4)[found], np.tile(second, 4)[found], here[found], there[found]
