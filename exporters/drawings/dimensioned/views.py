"""The three views of a part, in the condenser's units; and those of prisms, which need no CAD kernel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from mazegeom.exporters.drawings.dimensioned import facts
from mazegeom.exporters.drawings.dimensioned.elevation import Wall, elevation
from mazegeom.exporters.drawings.dimensioned.facts import Bore
from mazegeom.exporters.drawings.dimensioned.page import Contour
from mazegeom.exporters.solids.bodies import Component
from mazegeom.geometry.edges.arrays import Edges, rectangle
from mazegeom.geometry.model.description import Description, Heights
from mazegeom.shaping.outlines.plans import Part
from mazegeom.shaping.outlines.redraw import polylines
from mazegeom.shaping.solids.bodies import is_wall, shop_outlines
from mazegeom.shaping.solids.pieces import pieces_of
from mazegeom.support.arrays import Real

TRIALS = 15  # places for the section
ASIDE = 1e-7  # of the size: a cut passes so far from the vertices that lie on a line of symmetry
TURN = 0.01  # radians of an arc to each chord, where a section crosses it


@dataclass(frozen=True, eq=False)
class Views:
    """The plan has the points x + iy, and the side and the section x + iz. An owner is a position among the parts."""

    plan: list[Contour]  # from the bottom up
    outlines: Edges  # all that the plan shows
    walls: list[Part]  # on which the sizes are measured
    holes: list[Bore]
    side: Edges
    hidden: Edges
    section_y: float
    section: list[tuple[int, list[Edges]]]  # each owner's loops
    steps: dict[float, float]  # the heights to dimension, each with its greatest x
    extents: list[tuple[Heights, int]]  # of each part, with the number of its pieces
    notes: list[str]  # on draft and rounding
    level: float | None = None  # at which `walls` are taken, if they differ with the height
    faces: list[tuple[int, Edges]] = field(default_factory=list)  # tinted, in the side view


def _crossings(outline: Edges, y: float) -> Real:
    """Return the x at which a level line meets closed outlines, in order."""
    chords = outline.divided(TURN)[0]
    crosses = (chords.a.imag > y) != (chords.b.imag > y)
    a, b = chords.a[crosses], chords.b[crosses]
    return np.sort(a.real + (y - a.imag) * (b - a).real / (b - a).imag)


def best_section(plans: Sequence[Part], whole: Edges) -> float:
    """Return the y at which a section meets the most parts; of equals, the most central."""
    _, low, _, high = whole.bounds()
    shares = sorted(np.linspace(0, 1, TRIALS + 2)[1:-1], key=lambda share: abs(share - 0.5))
    places = (low + (high - low) * (np.array(shares) + ASIDE)).tolist()
    return max(places, key=lambda y: len({plan.name for plan in plans if len(_crossings(plan.outline, y))}))


def _walls(parts: Sequence[Component]) -> list[Wall]:
    walls = []
    for k, part in enumerate(parts):
        walls += [Wall(k, prism.plan.outline, prism.z) for prism in part.body.prisms]
        walls += [Wall(k, item.frame.outward_edges(item.graph.edges), item.z) for item in part.body.uprights]
    return walls


def _contours(parts: Sequence[Component]) -> list[Contour]:
    """From the bottom up. The conductors come first among the parts, and so are drawn last on each level."""
    found = []
    for part in reversed(parts):
        for prism in part.body.prisms:
            loops = [loop for patch in prism.plan.patches for loop in patch]
            found.append((prism.z[1], Contour(part.name, part.colour, shop_outlines(prism.plan), loops)))
        for item in part.body.uprights:
            found.append((item.z[1], Contour(part.name, part.colour, polylines(item.graph, item.frame), [])))
    return [shape for _, shape in sorted(found, key=lambda item: item[0])]


def _section(part: Component, y: float) -> list[Edges]:
    return [
        rectangle((left, prism.z[0], right, prism.z[1]))
        for prism in part.body.prisms
        for left, right in _crossings(prism.plan.outline, y).reshape(-1, 2).tolist()
    ]


def _bore_lines(walls: Sequence[Wall], hole: Bore) -> Edges:
    """Return its two sides, over the heights of the walls that it pierces."""

    def is_on_rim(edges: Edges) -> bool:
        return bool((np.abs(np.abs(edges.middle - hole.center) / hole.diameter - 0.5) < facts.ROUND).any())

    heights = [wall.z for wall in walls if is_on_rim(wall.edges)] or [hole.z]
    sides = hole.center.real + hole.diameter * np.array([-0.5, 0.5])
    lines = Edges.of(sides + 1j * np.min(heights), sides + 1j * np.max(heights))
    return lines[lines.a != lines.b]


def _extent(part: Component) -> tuple[Heights, int]:
    pieces = pieces_of(part.body)
    heights = [z for piece in pieces for item in piece for z in item.z]
    return (min(heights), max(heights)), len(pieces)


def of_prisms(parts: Sequence[Component], condenser: Description) -> Views:
    walls = _walls(parts)
    whole = Edges.join(wall.edges for wall in walls)
    holes = facts.bores(parts, condenser)
    side = elevation(walls)
    y = best_section([prism.plan for part in parts for prism in part.body.prisms], whole)
    levels = sorted({z for wall in walls for z in wall.z})
    return Views(
        plan=_contours(parts),
        outlines=whole,
        walls=[prism.plan for part in parts if is_wall(part.body) for prism in part.body.prisms],
        holes=holes,
        side=side.lines,
        hidden=Edges.join(_bore_lines(walls, hole) for hole in holes),
        section_y=y,
        section=[(k, _section(part, y)) for k, part in enumerate(parts)],
        steps={z: max(wall.edges.bounds()[2] for wall in walls if z in wall.z) for z in levels},
        extents=list(map(_extent, parts)),
        notes=["No draft. The rims are sharp."],
        faces=[(k, rectangle((a.real, a.imag, b.real, b.imag))) for k, a, b in side.faces],
    )
