"""Working coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from mazegeom.geometry.curves import Curve, EndlessLine, bounds_of, direction_of
from mazegeom.geometry.edges import Edges
from mazegeom.support import limits
from mazegeom.support.arrays import Array, cross
from mazegeom.support.errors import InputError, place

MEETING = 1e-10  # curves closer than this, relative to the drawing's size, meet
FAR_RADIUS = 2.5  # over the radius that holds everything; the inverse of a rosette's share of its clearance
EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True)
class Frame:
    """Working coordinates: the drawing about its centre, scaled by a power of two to a size near 1."""

    origin: complex
    scale: float
    far: float  # the radius of the far circle

    def inward(self, z: Array) -> Array:
        return (z - self.origin) / self.scale

    def outward(self, z: Array) -> Array:
        return z * self.scale + self.origin

    def outward_edges(self, edges: Edges) -> Edges:
        return edges.mapped(self.scale, self.origin)

    def at_infinity(self, z: Array) -> Array:
        """Which vertices lie on the far circle."""
        return np.abs(z) > self.far * (1 - 1e-6)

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
        return max(MEETING, 16 * self.rounding)


def frame_of(curves: Sequence[Curve]) -> Frame:
    xmin, ymin, xmax, ymax = bounds_of(curves)
    corners = [complex(xmin, ymin), complex(xmax, ymax)]
    centre = sum(corners) / 2
    lines = [(complex(*c.through), direction_of(c)) for c in curves if isinstance(c, EndlessLine)]
    limits.require("crossings", len(lines) ** 2, "Pairs of endless lines")
    marks = [z + u * ((centre - z) / u).real for z, u in lines]
    marks += [
        z + u * cross(w - z, v) / cross(u, v) for (z, u), (w, v) in combinations(lines, 2) if abs(cross(u, v)) > 1e-12
    ]
    radius = max(abs(z - centre) for z in corners + marks)
    if radius < 1e-11 * abs(centre):
        raise InputError(
            f"The drawing at {place(centre)} is too small beside its distance from the origin for its coordinates "
            "to describe it. Move it towards the origin."
        )
    scale = 2.0 ** np.ceil(np.log2(radius))
    return Frame(centre, float(scale), float(FAR_RADIUS * radius / scale))
