"""Choose the sheet and the scale, and place the views, their dimensions and the tables.

+---------------------------+--------+
|      |<-- width -->|      | tables |
|   -  +-------------+ leaders       |
| depth|    plan     |      |        |
|   -  +-------------+      +--------+
|      [    side     ] heights title |
+---------------------------+--------+
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from mazegeom.exporters.drawings.dimensioned import facts, tables
from mazegeom.exporters.drawings.dimensioned.elevation import Wall, elevation
from mazegeom.exporters.drawings.dimensioned.facts import Bore, Least
from mazegeom.exporters.drawings.dimensioned.page import CLEAR, LETTER, Contour, Dimension, Leader, Page, Text, figure
from mazegeom.exporters.solids.bodies import Component
from mazegeom.exporters.subject import AnySubject
from mazegeom.geometry.edges.arrays import Edges, rectangle
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.shaping.outlines.redraw import polylines
from mazegeom.shaping.solids.bodies import is_wall, shop_outlines
from mazegeom.support.errors import warn

SHEETS = {"A4": 297 + 210j, "A3": 420 + 297j, "A2": 594 + 420j, "A1": 841 + 594j}
# In mm on the paper.
BORDER = 10.0
APART = 7.0  # between the lines of dimensions
BEFORE = 3 * APART  # room for two of them, left of the plan and above it
AFTER = 44.0  # on the right, for the leaders' words and the heights
BETWEEN = 20.0  # from the plan to the side view
BELOW = 14.0  # for the side view's name
OVERRUN = 1.5  # of a centre line past its hole
SMALL = 1.7  # the height of a hole's tag
MOST_STEPS = 4  # heights that are dimensioned one by one; the table of parts has all


def _standard(largest: float) -> float:
    """The scale of ISO 5455 next below this: 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(largest))
    return power * max(step for step in (1, 2, 5) if step * power <= largest * (1 + 1e-12))


def _room(sheet: complex) -> complex:
    """For the two views together."""
    return sheet - complex(2 * BORDER + BEFORE + AFTER + tables.WIDTH, 2 * BORDER + BEFORE + BETWEEN + BELOW)


def _sheet_for(views: complex, column: float) -> tuple[str, float]:
    """The smallest that holds the tables, and the scale on it. A3 is also taken to shrink the part less."""
    scales = {}
    for name, size in SHEETS.items():
        room = _room(size)
        scales[name] = _standard(1 / max(views.real / room.real, views.imag / room.imag))
    name = next((name for name, size in SHEETS.items() if column <= size.imag - 2 * BORDER), "A1")
    if name == "A4" and scales[name] < min(1, scales["A3"]):
        name = "A3"
    return name, scales[name]


def _walls(parts: Sequence[Component]) -> list[Wall]:
    walls = []
    for k, part in enumerate(parts):
        walls += [Wall(k, prism.plan.outline, prism.z) for prism in part.body.prisms]
        walls += [Wall(k, item.frame.outward_edges(item.graph.edges), item.z) for item in part.body.uprights]
    return walls


def _shapes(parts: Sequence[Component]) -> list[Contour]:
    """From the bottom up. The conductors come first among the parts, and so are drawn last on each level."""
    found = []
    for part in reversed(parts):
        for prism in part.body.prisms:
            loops = [loop for patch in prism.plan.patches for loop in patch]
            found.append((prism.z[1], Contour(part.name, part.colour, shop_outlines(prism.plan), loops)))
        for item in part.body.uprights:
            found.append((item.z[1], Contour(part.name, part.colour, polylines(item.graph, item.frame), [])))
    return [shape for _, shape in sorted(found, key=lambda item: item[0])]


def _add_sizes(page: Page, whole: Edges, metal: Edges) -> None:
    """Overall, and nearer the plan those of the metal if they differ. Each is taken at the points that make it."""
    for way, across in ((1, 1j), (1j, -1)):
        edge = float((whole.extreme(across) / across).real.max())
        spans = [_extremes(edges, way, across) for edges in (metal, whole) if len(edges)]
        if figure(((spans[0][1] - spans[0][0]) / way).real) == figure(((spans[-1][1] - spans[-1][0]) / way).real):
            spans = spans[-1:]
        for number, (first, second) in enumerate(spans, 1):
            line = page.on_paper(edge * across) + number * APART * across
            is_vertical = way == 1j
            level = line.real if is_vertical else line.imag
            page.dimensions.append(Dimension(page.on_paper(first), page.on_paper(second), level, is_vertical))


def _extremes(edges: Edges, way: complex, across: complex) -> tuple[complex, complex]:
    """The points that lie farthest back and forth. Of several, the one nearest the dimension's line."""
    found = []
    for sign in (-1, 1):
        points = np.concatenate([edges.extreme(sign * way), edges.a, edges.b])
        reach = (points / (sign * way)).real
        points = points[reach >= reach.max() - 1e-9 * np.ptp(reach)]
        found.append(complex(points[(points / across).real.argmax()]))
    return found[0], found[1]


def _add_side(page: Page, parts: Sequence[Component], holes: Sequence[Bore], origin: complex, right: float) -> None:
    """`origin` is where the view has x = z = 0, and `right` its right end."""
    walls = _walls(parts)
    view = elevation(walls)
    page.lines.append(("side", view.lines.mapped(page.scale, origin)))
    page.tints += [(parts[k].colour, origin + page.scale * a, origin + page.scale * b) for k, a, b in view.faces]
    for hole in holes:
        own = [wall.z for wall in walls if _is_on_rim(wall.edges, hole)] or [hole.z]
        bottom, top = (origin + page.scale * complex(hole.center.real, z) for z in (np.min(own), np.max(own)))
        page.add_line("centres", bottom - 1j * OVERRUN, top + 1j * OVERRUN)
        for side in (-0.5, 0.5) if top != bottom else ():
            page.add_line("hidden", *(end + side * page.scale * hole.diameter for end in (bottom, top)))

    levels = sorted({z for wall in walls for z in wall.z})
    ends = {z: max(wall.edges.bounds()[2] for wall in walls if z in wall.z) for z in levels}
    points = [origin + page.scale * complex(ends[z], z) for z in levels]
    spans = list(pairwise(points))[::-1] if 2 < len(levels) <= MOST_STEPS + 1 else []
    spans += [(points[0], points[-1])] if len(levels) > 1 else []
    page.dimensions += [Dimension(*span, right + k * APART, True) for k, span in enumerate(spans, 1)]


def _is_on_rim(edges: Edges, hole: Bore) -> bool:
    return bool((np.abs(np.abs(edges.middle - hole.center) / hole.diameter - 0.5) < facts.ROUND).any())


def _add_holes(page: Page, holes: Sequence[Bore], outlines: Edges, datum: complex) -> None:
    """Each one's tag goes to the nearest corner that is clear of the outlines."""
    index = EdgeIndex(outlines.mapped(page.scale, page.origin))
    for number, hole in enumerate(holes, 1):
        center = page.on_paper(hole.center)
        reach = page.scale * hole.diameter / 2 + OVERRUN
        for way in (1, 1j):
            page.add_line("centres", center - way * reach, center + way * reach)
        tag = f"H{number}"
        half = complex(len(tag), 1) * SMALL / 2
        corner = (reach - OVERRUN) * (0.7 + 0.7j) + half + CLEAR / 3 * (1 + 1j)
        corners = corner + np.array([0, LETTER * (0.7 + 0.7j)])  # the farther ones clear a pad
        places = center + np.ravel([corners, -corners.conj(), corners.conj(), -corners], order="F")
        room = np.min([index.closest(places + side * half.real)[1] for side in (-0.8, 0, 0.8)], axis=0)
        page.texts.append(
            Text(complex(places[np.minimum(room, half.imag + CLEAR / 3).round(3).argmax()]) - half, tag, SMALL)
        )
    if holes:
        corner = page.on_paper(datum)
        for way in (1, 1j):
            page.add_line("dimensions", corner - way * 2 * OVERRUN, corner + way * 2 * OVERRUN)
        page.texts.append(Text(corner + CLEAR - 1j * (LETTER + 2 * CLEAR), "0, 0 of the holes", SMALL))


def _add_leaders(page: Page, sizes: Sequence[Least], right: float, bottom: float) -> None:
    """They slope up to their words, which keep their order and their distance."""
    level = bottom - APART
    for least in sorted(sizes, key=lambda least: least.at.imag):
        tip = page.on_paper(least.at)
        level = max(tip.imag + APART / 2, level + APART)
        tail = complex(right + APART, level)
        page.leaders.append(Leader(tip, tail))
        size = figure(least.size) if least.size else least.remark
        page.texts.append(Text(tail + CLEAR - 0.5j * LETTER, f"{least.what.partition(' ')[2]} {size}"))


def _add_tables(page: Page, rows: list[tables.Row], title: list[tables.Row]) -> None:
    left = page.size.real - BORDER - tables.WIDTH
    top = page.size.imag - BORDER
    page.lines.append(("border", rectangle((0, 0, page.size.real, page.size.imag), -BORDER)))
    page.add_line("border", complex(left, BORDER), complex(left, top))
    room = top - BORDER - tables.height_of(title)
    if tables.height_of(rows) > room:
        kept = int(room / tables.PITCH)
        while tables.height_of(rows[:kept]) > room - tables.PITCH:
            kept -= 1
        warn(f"The drawing's tables have no room for their last {len(rows) - kept} rows, even on the largest sheet.")
        rows = [*rows[:kept], tables.Row([(0, f"and {len(rows) - kept} more rows, which do not fit")])]
    tables.write_rows(page, rows, complex(left, top))
    tables.write_rows(page, title, complex(left, top - room))


def page_of(subject: AnySubject, parts: Sequence[Component], title: str) -> Page:
    walls = _walls(parts)
    whole = Edges.join(wall.edges for wall in walls)
    xmin, ymin, xmax, ymax = whole.bounds()
    bottom = min(wall.z[0] for wall in walls)
    top = max(wall.z[1] for wall in walls)
    holes = facts.bores(parts, subject.condenser)
    sizes = facts.least_sizes(subject, parts, holes)
    rows = [*tables.prediction_rows(facts.prediction(subject)), *tables.least_rows(sizes)]
    rows += tables.part_rows(parts, subject.condenser) + tables.hole_rows(holes, complex(xmin, ymin), (bottom, top))

    views = complex(xmax - xmin, ymax - ymin + top - bottom) * subject.millimetres
    sheet, ratio = _sheet_for(views, tables.height_of(rows + tables.title_rows("", "", "", "")) + tables.PADDING)
    scale = ratio * subject.millimetres
    spare = (_room(SHEETS[sheet]) - ratio * views) / 2
    side = complex(BORDER + BEFORE, BORDER + BELOW) + spare  # the lower left corners of the two views
    plan = side + 1j * (scale * (top - bottom) + BETWEEN)
    right = side.real + scale * (xmax - xmin)

    written = f"{figure(ratio)}:1" if ratio >= 1 else f"1:{figure(1 / ratio)}"
    page = Page(SHEETS[sheet], scale, plan - scale * complex(xmin, ymin), written, _shapes(parts))
    _add_sizes(page, whole, Edges.join(wall.edges for wall in walls if is_wall(parts[wall.owner].body)))
    _add_side(page, parts, holes, side - scale * complex(xmin, bottom), right)
    _add_holes(page, holes, whole, complex(xmin, ymin))
    _add_leaders(page, sizes, right, plan.imag)
    middle = (right - side.real) / 2 - 2 * LETTER
    page.texts += [Text(corner + middle - 9j, name) for corner, name in ((plan, "PLAN"), (side, "SIDE"))]
    _add_tables(page, rows, tables.title_rows(title, written, sheet, subject.condenser.units or "mm"))
    return page
