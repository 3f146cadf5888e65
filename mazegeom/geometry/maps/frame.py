"""Working coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.model.curves import Curve, EndlessLine, bounds_of, direction_of
from mazegeom.support import limits
from mazegeom.support.arrays import Complex, Mask, cross
from mazegeom.support.errors import InputError, place

MEETING = 1e-10  # curves closer than this, relative to the drawing's size, meet
FAR_RADIUS = 2.5  # over the radius that holds everything; the inverse of a rosette's share of its clearance
EPSILON = float(np.finfo(float).eps)
ON_FAR_CIRCLE = 1e-6  # of its radius: far more than a vertex is ever snapped
PARALLEL = 1e-12  # radians; endless lines at a smaller angle do not cross
SMALLEST_SIZE = 1e-11  # of the distance from the origin: the coordinates then hold five digits of the shape


@dataclass(frozen=True)
class Frame:
    """Working coordinates: the drawing about its centre, scaled by a power of two to a size near 1."""

    origin: complex
    scale: float
    far: float  # the radius of the far circle

    def inward(self, z: Any) -> Complex:
        return (z - self.origin) / self.scale

    def outward(self, z: Any) -> Complex:
        return z * self.scale + self.origin

    def inward_edges(self, edges: Edges) -> Edges:
        return edges.mapped(1, -self.origin).mapped(1 / self.scale, 0)

    def outward_edges(self, edges: Edges) -> Edges:
        return edges.mapped(self.scale, self.origin)

    def at_infinity(self, z: Complex) -> Mask:
        """Which vertices lie on the far circle."""
        return np.abs(z) > self.far * (1 - ON_FAR_CIRCLE)

    def chord(self, line: EndlessLine) -> Edges:
        """The part of an endless line inside the far circle."""
        u = direction_of(line)
        side = cross(u, (complex(*line.through) - self.origin) / self.scale)
        half = np.sqrt(self.far**2 - side**2)
        return Edges.of(u * complex(-half, side), u * complex(half, side))

    def place(self, z: complex) -> str:
        return place(complex(round(z.real, 12), round(z.imag, 12)) * self.scale + self.origin)

    @property
    def rounding(self) -> float:
        """How far the rounding of the given and of the computed coordinates may move a point."""
        return EPSILON * (1 + abs(self.origin) / self.scale / 2)

    @property
    def eps(self) -> float:
        """The distance at which curves meet. It stays well above the rounding of a crossing."""
        return max(MEETING, 16 * self.rounding)


def frame_of(curves: Sequence[Curve]) -> Frame:
    return frame_round(bounds_of(curves), [curve for curve in curves if isinstance(curve, EndlessLine)])


def frame_round(bounds: tuple[float, float, float, float], lines: Sequence[EndlessLine]) -> Frame:
    """Return a frame whose far circle is well outside the bounds, each line's nearest point, and their crossings."""
    xmin, ymin, xmax, ymax = bounds
    marks = [complex(xmin, ymin), complex(xmax, ymax)]
    centre = sum(marks) / 2
    limits.require("crossings", len(lines) ** 2, "Pairs of endless lines")
    rays = [(complex(*line.through), direction_of(line)) for line in lines]
    for z, u in rays:
        marks.append(z + u * ((centre - z) / u).real)
    for (z, u), (w, v) in combinations(rays, 2):
        if abs(cross(u, v)) > PARALLEL:
            marks.append(z + u * cross(w - z, v) / cross(u, v))
    radius = max(abs(z - centre) for z in marks)
    if radius < SMALLEST_SIZE * abs(centre):
        raise InputError(
            f"The drawing at {place(centre)} is too small beside its distance from the origin for its coordinates "
            "to describe it. Move it towards the origin."
        )
    scale = 2.0 ** np.ceil(np.log2(radius))
    return Frame(centre, float(scale), float(FAR_RADIUS * radius / scale))
