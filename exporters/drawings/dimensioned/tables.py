"""The column of tables beside the views: the prediction, the least sizes, the parts, the holes and the title."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from textwrap import wrap

from mazegeom.exporters.drawings.dimensioned.facts import Bore, Least
from mazegeom.exporters.drawings.dimensioned.features import Feature
from mazegeom.exporters.drawings.dimensioned.page import LETTER, Page, Text, figure
from mazegeom.exporters.solids.bodies import Component
from mazegeom.exporters.styles import one_line
from mazegeom.geometry.edges.arrays import rectangle
from mazegeom.geometry.model.description import FLOATING, Conductor, Description, Heights, Material, is_thermal
from mazegeom.geometry.model.stored import Role, role_of
from mazegeom.shaping.solids.bodies import COOLED, TABS

WIDTH = 100.0  # mm, as are the rest
PITCH = 4.2  # of the rows
PADDING = 2.5
CHARACTER = 1.6  # the mean width of one, with some to spare
LISTED = 20  # diameters, and kinds of fin
LARGE = 3.2  # the height of the title and of the prediction


@dataclass(frozen=True)
class Row:
    cells: Sequence[tuple[float, str]]  # each with its distance from the left
    height: float = LETTER
    is_heading: bool = False
    colour: str | None = None  # of a key before it


def _heading(*cells: tuple[float, str]) -> Row:
    return Row([(x, words.upper()) for x, words in cells], is_heading=True)


def _span(z: Heights) -> str:
    return figure(z[0]) if z[0] == z[1] else f"{figure(z[0])} to {figure(z[1])}"


def _wrapped(lines: Sequence[str]) -> list[Row]:
    return [Row([(0, part)]) for line in lines for part in wrap(line, int((WIDTH - 2 * PADDING) / CHARACTER))]


def note_rows(notes: Sequence[str]) -> list[Row]:
    return [_heading((0, "Notes")), *_wrapped(notes)]


def size_rows(diameters: Sequence[Feature], fins: Sequence[Feature], level: float | None) -> list[Row]:
    """`level` is the height at which they are measured, if that matters."""
    lines = [", ".join(own.words for own in diameters[:LISTED]), *(own.words for own in fins[:LISTED])]
    lines += ["and more, as the DXF drawing has them"] * (max(len(diameters), len(fins)) > LISTED)
    heading = "Sizes" if level is None else f"Sizes at z = {figure(level)}"
    return [_heading((0, heading)), *_wrapped(lines)] if diameters or fins else []


def prediction_rows(lines: Sequence[str]) -> list[Row]:
    heading, value, *rest = lines
    return [_heading((0, heading)), Row([(0, value)], LARGE), *_wrapped(rest)]


def least_rows(sizes: Sequence[Least]) -> list[Row]:
    rows = [Row([(0, least.what), (34, figure(least.size)), (52, least.remark)]) for least in sizes]
    return [_heading((0, "Least sizes")), *rows] if rows else []


def _role(role: Role, condenser: Description) -> str:
    if is_thermal(condenser) and (role == COOLED or role.kind == "material"):
        return f"{role.value or condenser.permittivity:g} W/(m K)"
    if role.kind == "conductor":
        return FLOATING if role.value == FLOATING else f"metal, {role.value:g} V"
    if role.kind == "material":
        return f"permittivity {role.value:g}"
    return "insulator" if role.kind == "insulated" else "cut away" if role.name == TABS else ""


def part_rows(parts: Sequence[Component], extents: Sequence[tuple[Heights, int]], condenser: Description) -> list[Row]:
    """With what is endless, and so is solved but not drawn."""
    rows = [_heading((0, "Part"), (30, "Role"), (57, "z"), (83, "Pieces"))]
    for part, (heights, pieces) in zip(parts, extents, strict=True):
        cells = [(4, part.name), (30, _role(part.body.role, condenser)), (57, _span(heights))]
        rows.append(Row([*cells, (83, str(pieces))], colour=part.colour))
    drawn = {part.body.role.name for part in parts}
    every: list[Conductor | Material] = [*condenser.conductors, *condenser.materials]
    for table in every:
        if table.z is not None and not table.solid and table.name not in drawn:
            role = _role(role_of(table), condenser)
            rows.append(Row([(4, table.name), (30, role), (57, _span(table.z)), (83, "no solid")]))
    return rows


def hole_rows(holes: Sequence[Bore], datum: complex, whole: Heights) -> list[Row]:
    rows = [_heading((0, "Hole"), (12, "x"), (27, "y"), (42, "Diameter"), (62, "Depth"))]
    for number, hole in enumerate(holes, 1):
        at = hole.center - datum
        x, y = (figure(round(value / hole.diameter, 9) * hole.diameter) for value in (at.real, at.imag))
        depth = "through" if hole.z == whole else f"z {_span(hole.z)}"
        depth += f", in {hole.remark}" if hole.remark else ""
        rows.append(Row([(0, f"H{number}"), (12, x), (27, y), (42, figure(hole.diameter)), (62, depth)]))
    return rows if holes else []


def title_rows(title: str, ratio: str, sheet: str, unit: str) -> list[Row]:
    return [
        Row([], is_heading=True),
        Row([(0, title)], LARGE),
        Row([(0, f"Scale {ratio} on {sheet}"), (45, f"Sizes in {unit}, as finished")]),
        Row([(0, "Third-angle projection"), (45, "Drawn by mazegeom")]),
    ]


def _pitch(row: Row) -> float:
    if not row.cells:
        return PADDING / 2
    return PITCH * row.height / LETTER + (PADDING if row.is_heading else 0)


def height_of(rows: Sequence[Row]) -> float:
    return sum(map(_pitch, rows)) + PADDING


def _fitted(words: str, room: float, height: float) -> str:
    """Users' names may be of any length."""
    most = max(int(room / (CHARACTER * height / LETTER)), 4)
    words = one_line(words)
    return words if len(words) <= most else words[: most - 3] + "..."


def write_rows(page: Page, rows: Sequence[Row], top_left: complex) -> None:
    at = top_left
    for row in rows:
        if (row.is_heading and at != top_left) or not row.cells:
            rule = at - 1j * PADDING * bool(row.cells)
            page.add_line("notes", rule, rule + WIDTH)
        at -= 1j * _pitch(row)
        stops = [*(x for x, _ in row.cells[1:]), WIDTH - PADDING]
        for (x, words), stop in zip(row.cells, stops, strict=False):
            if words:
                page.texts.append(Text(at + PADDING + x, _fitted(words, stop - x, row.height), row.height))
        if row.colour:
            page.tints.append((row.colour, [rectangle((0, 0, 1.3, 1)).mapped(LETTER, at + PADDING)]))
