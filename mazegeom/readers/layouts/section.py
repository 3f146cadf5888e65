"""The cross-section of a layout along a line. Its abscissa runs along the line, and its ordinate is the height."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.islands import Island
from mazegeom.geometry.model.curves import Curve, EndlessLine, Polyline
from mazegeom.geometry.model.description import Conductor, Heights, Material
from mazegeom.geometry.model.stored import Role
from mazegeom.readers.layouts.places import Cut
from mazegeom.readers.layouts.prisms import IslandPrism
from mazegeom.support.errors import InputError, place

# The line is moved aside by this much of the grid, so that it passes no vertex and runs along no edge.
ASIDE = 1e-3
SQUARE = math.radians(8)  # a track that is crossed at this angle to its normal seems 1% wider than it is
HALVINGS = 60


@dataclass(frozen=True)
class Span:
    """Where the line runs through an island."""

    start: float
    stop: float
    slant: float  # the larger angle between the line and the normal of the outline, at its two ends


def spans(islands: Sequence[Island], cut: Cut, grid: float, is_metal: bool = True) -> list[Span]:
    """By the even-odd rule: the crossings of the outlines, in order, pair up."""
    turned = Edges.join(island.edges for island in islands).mapped(1, -cut.origin).mapped(1 / cut.way, 0)
    edges = _monotone(turned.mapped(1, -1j * ASIDE * grid))
    edges = edges[(edges.a.imag > 0) != (edges.b.imag > 0)]
    low = np.zeros(len(edges))
    high = np.ones(len(edges))
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        is_before = (edges.at(middle).imag > 0) == (edges.a.imag > 0)
        low = np.where(is_before, middle, low)
        high = np.where(is_before, high, middle)
    at = np.round(edges.at(low).real / grid, 3) * grid  # so that edges which coincide on two layers still do
    order = at.argsort()
    slant = np.arcsin(np.abs(edges.tangent(low).real).clip(0, 1))[order].reshape(-1, 2).max(axis=1)
    ends = at[order].reshape(-1, 2)
    if is_metal and cut.length is not None:
        ends = ends.clip(0, cut.length)
    return [
        Span(start, stop, angle)
        for (start, stop), angle in zip(ends.tolist(), slant.tolist(), strict=True)
        if start < stop
    ]


def _monotone(edges: Edges) -> Edges:
    """With each arc split where it is highest or lowest. None turns by more than π, so it has one such point."""
    with np.errstate(divide="ignore", invalid="ignore"):
        level = 0.5 - (np.angle(edges.heading**2) / 2) / edges.sweep
    turning = (level > 0) & (level < 1)
    arcs = edges[turning]
    return Edges.join([edges[~turning], arcs.between(0, level[turning]), arcs.between(level[turning], 1)])


def _rectangle(span: Span, z: Heights) -> Curve:
    bottom, top = z
    if bottom == top:
        return Polyline([(span.start, top), (span.stop, top)])
    return Polyline([(span.start, bottom), (span.stop, bottom), (span.stop, top), (span.start, top)], closed=True)


def _layer(name: str, z: Heights) -> list[Curve]:
    """An endless line encloses the half-plane on its left."""
    bottom, top = z
    if math.isfinite(bottom):
        return [EndlessLine((0, height)) for height in z if math.isfinite(height)]
    if math.isfinite(top):
        return [EndlessLine((0, top), 180)]
    raise InputError(f"The material {name!r} fills all space. Give its permittivity at the top of the stack instead.")


def section(prisms: Sequence[IslandPrism], cut: Cut, grid: float) -> tuple[list[Conductor | Material], list[str]]:
    """The tables of the cross-section, and warnings if it does not stand for a straight line."""
    metal: dict[str, list[tuple[IslandPrism, Span]]] = defaultdict(list)
    materials = []
    for prism in prisms:
        if prism.islands is None:
            materials.append(prism.role.table(_layer(prism.role.name, prism.z)))
            continue
        found = spans(prism.islands, cut, grid, is_metal=prism.role.kind == "conductor")
        if prism.role.kind == "conductor":
            metal[prism.role.name] += [(prism, span) for span in found]
        elif found and not all(map(math.isfinite, prism.z)):
            raise InputError(
                f"The material {prism.role.name!r} has an outline and an infinite height, which a section cannot "
                "hold. Give it finite heights, or no outline."
            )
        elif found:
            materials.append(prism.role.table([_rectangle(span, prism.z) for span in found]))
    conductors = [
        _one_role([prism.role for prism, _ in own]).table([_rectangle(span, prism.z) for prism, span in own])
        for own in metal.values()
    ]
    return [*conductors, *materials], _warnings(metal, cut)


def _one_role(roles: Sequence[Role]) -> Role:
    """In the plane a conductor has one conductivity."""
    if len(set(roles)) > 1:
        raise InputError(
            f"The section cuts {roles[0].name!r} on layers that differ in conductivity, and in the plane a conductor "
            "has only one. Give them the same in the stack, or none; or cut fewer layers."
        )
    return roles[0]


def _warnings(metal: dict[str, list[tuple[IslandPrism, Span]]], cut: Cut) -> list[str]:
    def where(span: Span) -> str:
        return place(cut.origin + cut.way * (span.start + span.stop) / 2, 6)

    found = []
    crossed = [(name, prism, span) for name, own in metal.items() for prism, span in own]
    vias = [(name, span) for name, prism, span in crossed if prism.is_via]
    name, _, most = max(crossed, key=lambda item: item[2].slant)
    if vias:
        found.append(
            f"The section cuts a via of {vias[0][0]!r} at {where(vias[0][1])}, which it takes for an endless wall. "
            "Move the line."
        )
    elif most.slant > SQUARE:
        found.append(
            f"The section crosses an edge of {name!r} at {math.degrees(most.slant):.0f} degrees from square, near "
            f"{where(most)}, so that metal seems wider than it is. For a line's constants, cut square to its tracks."
        )
    return found
