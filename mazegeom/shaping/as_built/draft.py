"""Outlines moved sideways with their corners kept sharp: the top of a drafted solid, and a mitred offset."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.overlay import Patch, overlay_of
from mazegeom.shaping.measures.clearance import largest_fit
from mazegeom.shaping.outlines.plans import Part
from mazegeom.support.arrays import Complex, Mask, cross
from mazegeom.support.errors import InputError, place

NEWTON_STEPS = 20  # the first guess is exact for two segments, and else off by about distance² / radius
SMOOTH = 1e-7  # radians: at a smaller turn two parallels meet too flatly to be intersected, and need not be
CUSP = 1e-6  # of 1 + cos(turn): where an outline turns right back, its parallels never meet
SETTLED = 1e-6  # of the distance: how near to both parallels a corner must come
BLUNT = "blunt the cusp with `defeature`"


@dataclass(frozen=True, eq=False)
class Inset:
    """A part moved inward. It has a loop for each loop of the original, and an edge for each edge that is kept."""

    part: Part
    kept: list[list[Mask]]  # by patch and loop; a short edge between two corners may shrink to nothing


def _corners(loop: Edges, distance: float) -> tuple[Complex, Mask]:
    """Return where the parallels of each edge and the one before it meet, and the vertices at which they do not."""
    before = loop[np.roll(np.arange(len(loop)), 1)]
    arriving = before.tangent(1)
    leaving = loop.tangent(0)
    opening = 1 + (leaving / arriving).real
    # The mitre of the two tangents is exact for segments. Newton's method then brings both offsets to the distance.
    z = (before.b + loop.a) / 2 + 1j * distance * (arriving + leaving) / np.maximum(opening, CUSP)
    for _ in range(NEWTON_STEPS):
        first, second = (edges.tangent(edges.position(z)) for edges in (before, loop))
        turn = cross(first, second)
        step = (distance - before.offset_of(z)) * second - (distance - loop.offset_of(z)) * first
        z = z + np.divide(step, turn, out=np.zeros_like(step), where=np.abs(turn) > SMOOTH)
    missed = np.maximum(np.abs(before.offset_of(z) - distance), np.abs(loop.offset_of(z) - distance))
    return z, (opening < CUSP) | ~(missed <= SETTLED * abs(distance))


def _parallel(loop: Edges, distance: float) -> tuple[Edges, Mask] | complex:
    """Return the loop moved to its left and which edges remain, or else the place where that fails.

    Each round drops an edge or more.
    """
    kept = loop.curvature * distance < 1
    while kept.sum() > 1:
        rest = loop[kept]
        start, failed = _corners(rest, distance)
        end = np.roll(start, -1)
        share = rest.position(end) - rest.position(start)
        if failed.any():  # the parallel of a short arc may curl away from its neighbour's
            gone = (failed | np.roll(failed, -1)) & (rest.length < abs(distance))
            if not gone.any():
                return complex(rest.a[failed][0])
        else:
            gone = share <= 0
            if not gone.any():
                return Edges(start, end, rest.sweep * share), kept
        kept[np.flatnonzero(kept)[gone]] = False
    return complex(loop.a[0])


def _inset(part: Part, distance: float) -> Inset | complex:
    """Return the part moved inward, or else a place where a wall would vanish, or two would cross."""
    patches: list[Patch] = [[] for _ in part.patches]
    kept: list[list[Mask]] = [[] for _ in part.patches]
    for k, patch in enumerate(part.patches):
        for loop in patch:
            moved = _parallel(loop, distance)
            if isinstance(moved, complex):
                return moved
            patches[k].append(moved[0])
            kept[k].append(moved[1])
    result = Part(part.name, patches)
    plan = overlay_of([result.outline.divided(math.pi / 2)[0]])
    crossings = np.flatnonzero(np.bincount(plan.graph.tails) > 2)
    if len(crossings):
        return complex(plan.frame.outward(plan.graph.vertices[crossings[0]]))
    # Two loops may also pass through each other whole, as the rims of a ring do.
    inside_out = plan.piece_edge[~plan.inside(0)[plan.cell[plan.piece_half]]]
    return plan.middle(inside_out[0]) if len(inside_out) else Inset(result, kept)


def mitred(part: Part, distance: float) -> Part:
    """Return the part grown by a distance in mm, or shrunk if that is negative, with its corners kept sharp."""
    result = _inset(part, -distance)
    if isinstance(result, Inset):
        return result.part
    sign = math.copysign(1, distance)
    largest = largest_fit(lambda size: isinstance(_inset(part, -sign * size), Inset), abs(distance), "mm", BLUNT)
    raise InputError(
        f"A mitred offset of {distance:g} mm would remove a wall or close a gap at {place(result, 6)}. {largest}"
    )


def drafted(part: Part, height: float, degrees: float) -> Inset:
    """The far end of a solid whose walls lean inward by this angle."""

    def top(angle: float) -> Inset | complex:
        return _inset(part, abs(height) * math.tan(math.radians(math.copysign(angle, degrees))))

    result = top(degrees)
    if isinstance(result, Inset):
        return result
    largest = largest_fit(lambda angle: isinstance(top(angle), Inset), abs(degrees), "degrees", BLUNT)
    raise InputError(
        f"A taper of {degrees:g} degrees over {abs(height):g} mm would remove a wall or close a gap at "
        f"{place(result, 6)}. {largest}"
    )
