"""Choose the sheet and the scale, and place the views, their dimensions and the tables.

+---------------------------+--------+
|      |<-- width -->|      | tables |
|   -  +-------------+ leaders       |
| depth|    plan     |      |        |
|   -  +-------------+      +--------+
|      [    side     ] heights       |
|      [   section   ]      | title  |
+---------------------------+--------+
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from mazegeom.exporters.drawings.dimensioned import facts, tables
from mazegeom.exporters.drawings.dimensioned.facts import Bore, Least
from mazegeom.exporters.drawings.dimensioned.features import Feature, diameters, fins
from mazegeom.exporters.drawings.dimensioned.page import CLEAR, LETTER, Dimension, Leader, Page, Text, figure
from mazegeom.exporters.drawings.dimensioned.views import Views
from mazegeom.exporters.solids.bodies import Component
from mazegeom.exporters.subject import AnySubject
from mazegeom.geometry.edges.arrays import Edges, rectangle
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.shaping.outlines.plans import Part
from mazegeom.support.errors import warn

SHEETS = {"A4": 297 + 210j, "A3": 420 + 297j, "A2": 594 + 420j, "A1": 841 + 594j}
# In mm on the paper.
BORDER = 10.0
APART = 7.0  # between the lines of dimensions
BEFORE = 3 * APART  # room for two of them, left of the plan and above it
AFTER = 44.0  # on the right, for the leaders' words and the heights
BETWEEN = 15.0  # from one view to the next
BELOW = 12.0  # for the section's name
OVERRUN = 1.5  # of a centre line past its hole
SMALL = 1.7  # the height of a hole's tag
POINTED = 2  # of the smallest diameters, and of the kinds of fin; the table has all
MOST_STEPS = 4  # heights that are dimensioned one by one; the table of parts has all


def _room(sheet: complex) -> complex:
    """For the three views together."""
    return sheet - complex(2 * BORDER + BEFORE + AFTER + tables.WIDTH, 2 * BORDER + BEFORE + 2 * BETWEEN + BELOW)


def _sheet_for(views: complex, column: float) -> tuple[str, float]:
    """The smallest that holds the tables, and the scale on it. A3 is also taken to shrink the part less."""
    scales = {}
    for name, size in SHEETS.items():
        room = _room(size)
        scales[name] = facts.standard(1 / max(views.real / room.real, views.imag / room.imag))
    name = next((name for name, size in SHEETS.items() if column <= size.imag - 2 * BORDER), "A1")
    if name == "A4" and scales[name] < min(1, scales["A3"]):
        name = "A3"
    return name, scales[name]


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


def _add_side(page: Page, parts: Sequence[Component], views: Views, origin: complex, right: float) -> None:
    """`origin` is where the view has x = z = 0, and `right` its right end."""
    page.lines += [("side", views.side.mapped(page.scale, origin)), ("hidden", views.hidden.mapped(page.scale, origin))]
    page.tints += [(parts[k].colour, [loop.mapped(page.scale, origin)]) for k, loop in views.faces]
    for hole in views.holes:
        bottom, top = (origin + page.scale * complex(hole.center.real, z) for z in hole.z)
        page.add_line("centres", bottom - 1j * OVERRUN, top + 1j * OVERRUN)
    points = [origin + page.scale * complex(x, z) for z, x in views.steps.items()]
    spans = list(pairwise(points))[::-1] if 2 < len(points) <= MOST_STEPS + 1 else []
    spans += [(points[0], points[-1])] if len(points) > 1 else []
    page.dimensions += [Dimension(*span, right + k * APART, True) for k, span in enumerate(spans, 1)]


def _add_section(page: Page, parts: Sequence[Component], views: Views, origin: complex) -> None:
    """With its line in the plan, whose arrows point the way that it is seen."""
    for k, loops in views.section:
        placed = [loop.mapped(page.scale, origin) for loop in loops]
        page.tints += [(parts[k].colour, placed)] * bool(placed)
        page.lines.append(("side", Edges.join(placed)))
    xmin, _, xmax, _ = views.outlines.bounds()
    left, right = (page.on_paper(complex(x, views.section_y)) for x in (xmin, xmax))
    page.add_line("centres", left - 2 * OVERRUN, right + 2 * OVERRUN)
    for end in (left - 2 * OVERRUN, right + 2 * OVERRUN):
        page.leaders.append(Leader(end, end - 3j * OVERRUN))
        page.texts.append(Text(end - LETTER / 3 - 1j * (3 * OVERRUN + LETTER + CLEAR), "A"))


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


def uncrossed(tips: Sequence[complex], tails: Sequence[complex]) -> list[complex]:
    """Return the tails, dealt to the tips so that no two leaders cross.

    Swapping the tails of two that cross would shorten them, so none do if their total length is the least.
    """
    from scipy.optimize import linear_sum_assignment

    return [tails[k] for k in linear_sum_assignment(np.abs(np.subtract.outer(tips, tails)))[1]]


def _add_leaders(page: Page, features: Sequence[Feature], right: float, bottom: float) -> None:
    """They slope up to their words, which keep their distance."""
    tips = [page.on_paper(feature.at) for feature in features]
    tails, level = [], bottom - APART
    for height in sorted(tip.imag for tip in tips):
        level = max(height + APART / 2, level + 2 * LETTER)
        tails.append(complex(right + APART, level))
    for feature, tip, tail in zip(features, tips, uncrossed(tips, tails) if tips else [], strict=True):
        page.leaders.append(Leader(tip, tail))
        page.texts.append(Text(tail + CLEAR - 0.5j * LETTER, feature.words.partition(",")[0]))


def _as_feature(least: Least) -> Feature:
    return Feature(f"{least.what.partition(' ')[2]} {figure(least.size) if least.size else least.remark}", least.at)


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


def page_of(subject: AnySubject, parts: Sequence[Component], views: Views, title: str) -> Page:
    xmin, ymin, xmax, ymax = views.outlines.bounds()
    bottom, top = min(views.steps), max(views.steps)
    undrilled = [facts.undrilled(plan, views.holes) for plan in views.walls]
    sizes = facts.least_sizes(subject, parts, views.walls, undrilled)
    rims = [Part("", [[views.outlines]])] if subject.condenser.is_revolved else []
    round_ones, repeated = diameters(undrilled + rims), fins(undrilled)
    tolerance = facts.general_tolerance(sizes, max(xmax - xmin, ymax - ymin, top - bottom), subject.millimetres)
    rows = [*tables.prediction_rows(facts.prediction(subject)), *tables.least_rows(sizes)]
    rows += tables.size_rows(round_ones, repeated, views.level)
    rows += tables.part_rows(parts, views.extents, subject.condenser)
    rows += tables.hole_rows(views.holes, complex(xmin, ymin), (bottom, top))
    rows += tables.note_rows([f"General tolerance ±{figure(tolerance)}, and ±0.5° on angles.", *views.notes])

    together = complex(xmax - xmin, ymax - ymin + 2 * (top - bottom)) * subject.millimetres
    sheet, ratio = _sheet_for(together, tables.height_of(rows + tables.title_rows("", "", "", "")) + tables.PADDING)
    scale = ratio * subject.millimetres
    spare = (_room(SHEETS[sheet]) - ratio * together) / 2
    section = complex(BORDER + BEFORE, BORDER + BELOW) + spare  # the lower left corners of the three views
    side = section + 1j * (scale * (top - bottom) + BETWEEN)
    plan = side + (side - section)
    right = side.real + scale * (xmax - xmin)

    written = f"{figure(ratio)}:1" if ratio >= 1 else f"1:{figure(1 / ratio)}"
    page = Page(SHEETS[sheet], scale, plan - scale * complex(xmin, ymin), written, views.plan)
    _add_sizes(page, views.outlines, Edges.join(wall.outline for wall in views.walls))
    _add_side(page, parts, views, side - scale * complex(xmin, bottom), right)
    _add_section(page, parts, views, section - scale * complex(xmin, bottom))
    _add_holes(page, views.holes, views.outlines, complex(xmin, ymin))
    pointed = [*round_ones[:1], *round_ones[1:][-POINTED:], *repeated[:POINTED], *map(_as_feature, sizes)]
    _add_leaders(page, pointed, right, plan.imag)
    for corner, name in ((plan, "PLAN"), (side, "SIDE"), (section, "SECTION A-A")):
        page.texts.append(Text(corner + (right - side.real - len(name) * LETTER) / 2 - 7j, name))
    _add_tables(page, rows, tables.title_rows(title, written, sheet, subject.condenser.units or "mm"))
    return page
