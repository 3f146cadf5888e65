"""The field region: the edges that bound it or divide its materials, and its tagged corners. No mesh is needed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.arrays import Array
from mazegeom.errors import InputError
from mazegeom.geometry.arrangement import Graph, dissolve
from mazegeom.geometry.condenser import Condenser
from mazegeom.geometry.corners import ANGLE_NOISE, INFINITY, Wedges, find_wedges
from mazegeom.geometry.layout import FAR, OPEN, Frame, Layout, lay_out


@dataclass(frozen=True)
class Corner:
    """A wedge of field at a vertex. Near it the potential varies as r^exponent; a cusp has no exponent."""

    x: float
    y: float
    angle: float  # degrees
    kind: str  # tip, reentrant, convex, cusp, joint, mixed or material
    exponent: float | None
    singular: bool  # some derivative of the potential is unbounded, or the wedge is a cusp


@dataclass(frozen=True, eq=False)
class Region:
    """In the working coordinates of `frame`."""

    layout: Layout
    graph: Graph
    role: Array  # (E,)
    side: Array  # (2E,) the material on the left of each half-edge, or -1 where there is no field
    permittivity: Array  # by material
    wedges: Wedges

    @property
    def condenser(self) -> Condenser:
        return self.layout.condenser

    @property
    def frame(self) -> Frame:
        return self.layout.frame

    @property
    def unbounded(self) -> bool:
        return bool((self.wedges.vertex == INFINITY).any())

    @property
    def area(self) -> float:
        """Of the field inside the far circle, in working coordinates."""
        return float(self.layout.graph.edges.halves().area()[self.layout.wet].sum())

    def corner(self, wedge: int) -> Corner:
        w = self.wedges
        z = complex(self.frame.outward(self.graph.vertices[w.vertex[wedge]]))
        angle = round(float(np.degrees(w.angle[wedge])), 10) if w.angle[wedge] >= ANGLE_NOISE else 0.0
        exponent = float(f"{w.exponent[wedge]:.12g}") if np.isfinite(w.exponent[wedge]) else None
        return Corner(z.real, z.imag, angle, str(w.kind[wedge]), exponent, bool(w.strength[wedge] > 0))

    @property
    def tagged(self) -> Array:
        """The wedges that are corners."""
        return np.flatnonzero((self.wedges.kind != "") & (self.wedges.vertex != INFINITY))

    def corners(self) -> list[Corner]:
        return sorted((self.corner(k) for k in self.tagged), key=lambda c: (c.x, c.y, c.angle))


def find_region(condenser: Condenser) -> Region:
    layout = lay_out(condenser)
    sides = np.where(layout.field, layout.material, -1)[layout.cell].reshape(-1, 2)
    beyond = int(sides[layout.role == FAR].max())
    needed = (sides.max(axis=1) >= 0) & (layout.role != FAR) & ((layout.role != OPEN) | (sides[:, 0] != sides[:, 1]))
    marks = np.column_stack([np.repeat(layout.role[needed], 2), sides[needed].ravel()])
    graph, marks = dissolve(layout.graph[needed], marks)
    role, side = marks[::2, 0], marks[:, 1]
    permittivity = np.array([condenser.permittivity, *(material.permittivity for material in condenser.materials)])
    wedges = find_wedges(graph, role, side, permittivity, layout.frame.far, beyond)
    _check_infinity(condenser, wedges)
    return Region(layout, graph, role, side, permittivity, wedges)


def _check_infinity(condenser: Condenser, wedges: Wedges) -> None:
    for fan in np.unique(wedges.fan[wedges.vertex == INFINITY]):
        roles = wedges.roles[wedges.fan == fan]
        first, last = roles[0, 0], roles[-1, 1]
        if min(first, last) >= 0 and first != last:
            raise InputError(
                f"Conductors {condenser.names[first]!r} and {condenser.names[last]!r} are both endless, so the "
                "capacity between them is infinite. Give one of them ends, or make them one conductor."
            )
