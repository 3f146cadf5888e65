"""The sizes that define a part, as its outlines show them: diameters, and fins that repeat."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mazegeom.exporters.drawings.dimensioned.page import figure
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.shaping.outlines.plans import Part, contains
from mazegeom.support.arrays import cross

SAME = 1e-4  # of the size: places and lengths that differ by less are one
LEAST_TURN = 1.05 * np.pi  # of the arcs of one circle, for it to have a diameter; a round end has half a turn
HUB_TURN = 0.3 * np.pi  # the same where three arcs or more are left of it, as between fins
TAPER = np.radians(25)  # between the two flanks of a fin, at most
TIP_EDGES = 4  # between them, at most
SLENDER = 1.5  # the least length of a fin, over its thickness


@dataclass(frozen=True)
class Feature:
    words: str
    at: complex  # on it, towards the right


@dataclass(frozen=True)
class _Fin:
    length: float
    thickness: float  # half way up
    tip: complex
    way: complex  # from its root to its tip


def diameters(plans: Sequence[Part]) -> list[Feature]:
    """Return each diameter with the number of its circles, from the largest."""
    edges = Edges.join(plan.outline for plan in plans)
    arcs = edges[edges.sweep != 0]
    if not len(arcs):
        return []
    step = SAME * np.ptp(edges.a.real) or 1.0
    centres, sizes = arcs.middle + 1j * arcs.heading / arcs.curvature, 2 / np.abs(arcs.curvature)
    circles: dict[tuple, list[int]] = defaultdict(list)
    for k, (centre, size) in enumerate(zip(centres.tolist(), sizes.tolist(), strict=True)):
        circles[f"{size:.4g}", round(centre.real / step + 0.3), round(centre.imag / step + 0.3)].append(k)
    found: dict[str, list[tuple[float, complex]]] = defaultdict(list)
    for (size, *_), own in circles.items():
        stretches = (np.abs(arcs.a[own, None] - arcs.b[own]).min(axis=1) > step).sum()
        if np.abs(arcs.sweep[own]).sum() > (HUB_TURN if stretches >= 3 else LEAST_TURN):
            found[size].append((sizes[own[0]], max(arcs.middle[own].tolist(), key=lambda z: z.real + z.imag / 2)))
    return [
        Feature(f"{len(own)} × " * (len(own) > 1) + f"Ø{figure(own[0][0])}", max((at for _, at in own), key=np.real))
        for _, own in sorted(found.items(), key=lambda item: -float(item[0]))
    ]


def _fins_of(loop: Edges) -> Iterator[_Fin]:
    """A fin is a straight flank, a tip that turns back round the metal, and a second flank opposite the first."""
    count = len(loop)
    is_straight = loop.sweep == 0
    seen = set()  # a loose bar has a tip at each end
    for first in np.flatnonzero(is_straight).tolist():
        way = loop.heading[first]
        for second in (first + np.arange(1, min(TIP_EDGES + 2, count))).tolist():
            back = second % count
            if not is_straight[back] or abs(np.angle(-loop.heading[back] / way)) > TAPER:
                continue
            axis = way - loop.heading[back]
            axis /= abs(axis)
            thickness = float(cross(axis, loop.middle[back] - loop.middle[first]))
            tip = loop[np.arange(first, second + 1) % count]
            points = np.concatenate([tip.extreme(axis), tip.a, tip.b])
            reach, roots = (points / axis).real, (np.array([loop.a[first], loop.b[back]]) / axis).real
            length = float(reach.max() - roots.max())
            is_slender = min(loop.length[[first, back]]) > SLENDER * thickness > 0
            within = (loop.b[first] + loop.a[back]) / 2 - axis * min(loop.length[[first, back]]) / 2
            is_solid = is_slender and contains(loop, np.array([within]))[0]  # and no hairpin bend of a thinner wall
            if is_solid and length > SLENDER * thickness and frozenset((first, back)) not in seen:
                seen.add(frozenset((first, back)))
                yield _Fin(length, thickness, complex(points[reach.argmax()]), complex(axis))
            break


def _spacing(fins: Sequence[_Fin]) -> str:
    """Return their pitch, or the angle between them, if it is even."""
    ways, tips = np.array([fin.way for fin in fins]), np.array([fin.tip for fin in fins])
    if np.abs(cross(ways[0], ways)).max() < SAME:
        middles = tips - ways * fins[0].length / 2
        steps, words = np.diff(np.unique(cross(ways[0], middles).round(6))), "at a pitch of {}"
    else:
        steps, words = np.diff(np.sort(np.degrees(np.angle(ways * np.exp(0.01j))))), "every {}°"
    return f", {words.format(f'{steps[0]:.4g}')}" if len(steps) and np.ptp(steps) < 10 * SAME * steps[0] else ""


def fins(plans: Sequence[Part]) -> list[Feature]:
    """Return each kind of fin that repeats, from the most numerous."""
    kinds: dict[tuple[str, str, str], list[_Fin]] = defaultdict(list)
    for plan in plans:
        for fin in (fin for patch in plan.patches for loop in patch for fin in _fins_of(loop)):
            kinds[plan.name, f"{fin.length:.4g}", f"{fin.thickness:.4g}"].append(fin)
    return [
        Feature(
            f"{len(own)} fins, {length} long, {thickness} thick{_spacing(own)}",
            max((fin.tip for fin in own), key=np.real),
        )
        for (_, length, thickness), own in sorted(kinds.items(), key=lambda item: -len(item[1]))
        if len(own) > 1
    ]
