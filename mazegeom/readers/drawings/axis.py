"""Join the curves of a body of revolution to its axis, which no drawing need show."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.frame import MEETING
from mazegeom.geometry.model.curves import curves_of, edges_of
from mazegeom.readers.drawings.marks import Stroke, size_of
from mazegeom.readers.reading import Repair


def joined_to_axis(strokes: Sequence[Stroke], distance: float) -> tuple[list[Stroke], list[Repair]]:
    """Return the strokes with each point that is within this distance of the axis on it, and those repairs.

    A stroke that is so near all along may be a thin wire, and stays as it is unless it passes the axis.
    """
    noise = MEETING * size_of(strokes) / 100
    result = []
    moved: dict[complex, float] = {}
    for stroke in strokes:
        edges = edges_of([stroke.curve])
        ends = np.array([edges.a, edges.b])
        is_near = np.abs(ends.real) <= distance
        is_wire = is_near.all(axis=0) & (ends.real > noise).all(axis=0)
        is_moved = is_near & (np.abs(ends.real) > noise) & ~np.isin(ends, ends[:, is_wire])
        if not is_moved.any():
            result.append(stroke)
            continue
        moved |= {1j * z.imag: abs(z.real) for z in ends[is_moved].tolist()}
        a, b = np.where(is_moved, 1j * ends.imag, ends)
        result += [replace(stroke, curve=curve) for curve in curves_of(Edges(a, b, edges.sweep)[a != b])]
    return result, [Repair("gap", z.real, z.imag, size) for z, size in moved.items()]
