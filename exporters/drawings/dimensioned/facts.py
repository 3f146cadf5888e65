"""What a drawing states of a part besides its outlines: the least sizes, the holes, and the prediction."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mazegeom.exporters import captions
from mazegeom.exporters.solids.bodies import Component, height_of
from mazegeom.exporters.subject import AnySubject
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.model.description import Description, Heights, has_loads
from mazegeom.geometry.model.fittings import Fittings
from mazegeom.options.declaration import Kind
from mazegeom.shaping.as_built.cutting import narrowest_opening
from mazegeom.shaping.measures.measure import thinnest_of
from mazegeom.shaping.outlines.plans import Part
from mazegeom.shaping.solids.bodies import Prism, circle_of
from mazegeom.support import bounded, digits, units
from mazegeom.support.arrays import Complex
from mazegeom.support.bounded import Bounded
from mazegeom.support.constants import EPSILON_0

ROUND = 1e-6  # relative: sizes and places that differ by less are the same
SHARP = np.radians(1)  # a smaller turn is no corner to a cutter
# ISO 2768-1, class m: the tolerance of a length up to each size, in mm
MEDIUM = {6: 0.1, 30: 0.2, 120: 0.3, 400: 0.5, 1000: 0.8, 2000: 1.2, np.inf: 2.0}
OF_THE_LEAST = 0.025  # of the least wall, gap or slot: the capacity then varies by about as much
DISTINCT = 0.999  # a slot is named if it is this much narrower than the least gap


@dataclass(frozen=True)
class Least:
    """The smallest of some size, in the condenser's units, and where it is in plan."""

    what: str
    size: float
    at: complex
    remark: str = ""


@dataclass(frozen=True)
class Bore:
    center: complex
    diameter: float
    z: Heights
    remark: str = ""


def _circle(loop: Edges) -> tuple[complex, float] | None:
    """The centre and the diameter, if the loop is the rim of a round hole."""
    circle = circle_of(loop) if loop.sweep[0] < 0 else None
    return None if circle is None else (complex(*circle.center), 2 * circle.radius)


def bores(parts: Sequence[Component], condenser: Description) -> list[Bore]:
    """The round holes that nothing stands in, by size and then by place. A file's own are found from its outlines."""
    prisms = [prism for part in parts for prism in part.body.prisms]
    standing = [(prism.plan.outline.middle, prism.z) for prism in prisms]
    standing += [(u.frame.outward(u.graph.edges.middle), u.z) for part in parts for u in part.body.uprights]
    whole = (min(z[0] for _, z in standing), max(z[1] for _, z in standing))
    fittings = condenser.fittings or Fittings()
    found = [Bore(complex(*hole.center), hole.diameter, whole) for hole in fittings.holes]
    found += [Bore(complex(*pad.center), pad.hole, whole, pad.conductor) for pad in fittings.terminals if pad.hole]
    for prism in prisms:
        for center, diameter in filter(None, (_circle(loop) for patch in prism.plan.patches for loop in patch[1:])):
            level = [points for points, z in standing if z == prism.z or (z[0] < prism.z[1] and prism.z[0] < z[1])]
            if _is_empty(center, diameter, level, prism):
                merge(found, Bore(center, diameter, prism.z))
    noise = ROUND * max((bore.diameter for bore in found), default=1.0)
    return sorted(found, key=lambda b: [round(x / noise) for x in (-b.diameter, b.center.imag, b.center.real)])


def _is_empty(center: complex, diameter: float, level: Sequence[Complex], own: Prism) -> bool:
    """`level` has points on all outlines at the hole's heights. A part that fills it has its own on the rim."""
    distances = np.abs(np.concatenate(level) - center) / (diameter / 2)
    n_own = np.count_nonzero(np.abs(own.plan.outline.middle - center) < (1 + ROUND) * diameter / 2)
    return bool(np.count_nonzero(distances < 1 + ROUND) == n_own and not (distances < 1 - ROUND).any())


def merge(found: list[Bore], new: Bore) -> None:
    """One hole may pass through several prisms."""
    for k, old in enumerate(found):
        is_same = abs(old.center - new.center) + abs(old.diameter - new.diameter) < ROUND * new.diameter
        if is_same and old.z[0] <= new.z[1] and new.z[0] <= old.z[1]:
            found[k] = replace(old, z=(min(old.z[0], new.z[0]), max(old.z[1], new.z[1])))
            return
    found.append(new)


def undrilled(plan: Part, holes: Sequence[Bore]) -> Part:
    """A drilled hole is neither a slot nor an inside radius, and has its diameter in a table of its own."""

    def is_hole(loop: Edges) -> bool:
        circle = _circle(loop)
        return circle is not None and any(abs(circle[0] - hole.center) < ROUND * circle[1] for hole in holes)

    return Part(plan.name, [[loop for loop in patch if not is_hole(loop)] for patch in plan.patches])


def _inside_radius(plans: Sequence[Part]) -> Least | None:
    found = []
    for loop in (loop for plan in plans for patch in plan.patches for loop in patch):
        turn = np.angle(loop.tangent(0) / np.roll(loop.tangent(1), 1))
        found += [(0.0, z) for z in loop.a[(turn < -SHARP) | (turn > np.pi - SHARP)].tolist()]
        hollow = loop[loop.curvature < 0]
        found += zip((-1 / hollow.curvature).tolist(), hollow.middle.tolist(), strict=True)
    if not found:
        return None
    radius, at = min(found, key=lambda item: (np.float32(item[0]), -item[1].real))  # of equals, the rightmost
    return Least("least inside radius", radius, at, "" if radius else "sharp")


def _wall(plans: Sequence[Part]) -> Least | None:
    """Of the places that are as thin as any, the one nearest the leaders' words, which stand on the right."""
    walls = [(wall.width, wall.at, plan) for plan in plans if (wall := thinnest_of(plan))]
    if not walls:
        return None
    width, at, plan = min(walls, key=lambda wall: np.float32(wall[0]))
    outline = plan.outline
    inward = 1j * outline.heading
    depth = EdgeIndex(outline).cast(outline.middle, inward, 2 * width, ROUND * width)[1]
    places = (outline.middle + inward * width / 2)[np.abs(depth - width) < ROUND * width]
    return Least("thinnest wall", width, max(places.tolist() or [at], key=lambda z: z.real), plan.name)


def _gap(subject: AnySubject, parts: Sequence[Component]) -> Least | None:
    """In the plane it is measured on the solids, as a terminal may lie outside the field."""
    if subject.shape.kind is not Kind.PLANE:
        gap = subject.shape.smallest_gap()
        at = gap and (gap.at.real if subject.condenser.is_revolved else gap.at)
        return gap and Least("least gap", gap.width, at, " to ".join(gap.names))
    metal = [part.body for part in parts if part.body.role.kind == "conductor"]
    if len(metal) < 2:
        return None
    edges = Edges.join(body.prisms[0].plan.outline for body in metal)
    label = np.arange(len(metal)).repeat([len(body.prisms[0].plan.outline) for body in metal])
    bridge = EdgeIndex(edges).narrowest_between(label, edges, label)
    assert bridge is not None
    names = " to ".join(metal[k].role.name for k in sorted(label[[bridge.first, bridge.second]]))
    return Least("least gap", bridge.width, bridge.middle, names)


def least_sizes(
    subject: AnySubject, parts: Sequence[Component], plans: Sequence[Part], uncut: Sequence[Part]
) -> list[Least]:
    """Of the walls, as against the materials and the base. `uncut` are their plans without the holes."""
    gap = _gap(subject, parts)
    found = [_wall(plans), gap]
    xmin, ymin, xmax, ymax = Edges.join(plan.outline for plan in plans).bounds() if plans else (0, 0, 0, 0)
    reach = DISTINCT * gap.size if gap else max(xmax - xmin, ymax - ymin)
    slots = [Least("narrowest slot", *narrowest_opening([plan], reach), plan.name) for plan in uncut]
    found.append(min((slot for slot in slots if slot.size < reach), key=lambda slot: slot.size, default=None))
    return [least for least in (*found, _inside_radius(uncut)) if least]


def standard(largest: float) -> float:
    """Return the next below this of 1, 2 or 5 times a power of ten, as the scales of ISO 5455 are."""
    power = 10.0 ** math.floor(math.log10(largest))
    return power * max(step for step in (1, 2, 5) if step * power <= largest * (1 + 1e-12))


def general_tolerance(sizes: Sequence[Least], overall: float, millimetres: float) -> float:
    """Return that of a medium shop for the overall size, or less where the part has narrow places."""
    medium = next(tolerance for size, tolerance in MEDIUM.items() if overall * millimetres <= size) / millimetres
    widths = [least.size for least in sizes if "radius" not in least.what]
    return standard(min(medium, OF_THE_LEAST * min([overall, *widths])))


def _bounds(value: Bounded, unit: str) -> list[str]:
    lower, upper = digits.outward(value.lower, value.upper)
    return [f"{digits.settled(value.lower, value.upper)} {unit}", f"between {lower} and {upper} {unit}"]


def prediction(subject: AnySubject) -> list[str]:
    """A heading, the value, and then all that it assumes."""
    condenser, assumed = subject.condenser, captions.assumptions(subject)
    if has_loads(condenser):
        return ["Predicted", captions.headline(subject), *assumed]
    name, value, unit = captions.quantity(subject, in_farads=True)
    if condenser.dimensions == 2:
        height = units.metres(height_of(subject) or 0.0, condenser.units)
        if name == "thermal resistance":
            value, unit = bounded.product(value, 1 / height), "K/W"
        elif name == "capacitance":
            least = subject.solved.lower * EPSILON_0.lower * height
            size, farads = units.farad_unit(least)
            assumed = [f"at least {digits.below(least / size)} {farads} over the height, without a base", *assumed]
    return [f"Predicted {name}", *_bounds(value, unit), *assumed]
