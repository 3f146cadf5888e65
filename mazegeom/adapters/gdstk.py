"""GDSII and OASIS, read and written by gdstk. That is native code, so it runs in the helper process.

Both ways a library is a plain record, with every length in steps of the file's grid.
"""

from __future__ import annotations

import math
import os
import re
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from mazegeom.adapters import helper
from mazegeom.support import limits
from mazegeom.support.arrays import Complex
from mazegeom.support.errors import InputError, MazegeomError

GDSII = "GDSII"
OASIS = "OASIS"
MICRON = 1e-6
TIMESTAMP = datetime(2000, 1, 1)  # a fixed one, so that the same shape gives the same bytes
NOTE = "mazegeom"  # the name of our property in OASIS
NOTE_NUMBER = 1  # and its number in GDSII
OASIS_END = 256  # bytes in the last record
# gdstk turns a circle into a polygon that is this many steps off it. Its corners are then never all on the grid.
CIRCLE_TOLERANCE = 0.25
OFF_GRID = 1e-3  # steps; far more than the rounding of a change of units
# gdstk holds a file in about ten times its size. A damaged count, or a block that unpacks hugely, asks for more.
MEMORY_PER_BYTE = 10
LEAST_MEMORY = 256 << 20

# Two things in GDSII that gdstk does not report: a cell's name, followed by the flag of an absolute transformation;
# and a negative width, without which a path that is not scaled is one that has no width of its own.
_ABSOLUTE_PLACEMENT = re.compile(rb"\x12\x06([ -\xff]{1,256})\0?\0\x06\x1a\x01[\0\x80][\2\4\6]")
_NEGATIVE_WIDTH = b"\0\x08\x0f\x03\xff"


@dataclass(frozen=True)
class Repetition:
    """Copies on a lattice, or at listed shifts. A lattice is never spelled out until its size has been checked."""

    columns: int = 1
    rows: int = 1
    column_step: complex = 0
    row_step: complex = 0
    listed: Sequence[complex] = (0,)

    @property
    def count(self) -> int:
        return self.columns * self.rows * len(self.listed)

    def shifts(self) -> Iterator[complex]:
        for column in range(self.columns if self.rows else 0):
            for row in range(self.rows):
                yield from (column * self.column_step + row * self.row_step + shift for shift in self.listed)


ONCE = Repetition()


@dataclass(frozen=True, eq=False)
class ChipFigure:
    """A polygon with these corners; or with a width, a path through them. A circle is a round path of one point."""

    points: Complex
    width: float | None = None
    extensions: tuple[float, float] | None = None  # how far a path reaches past its ends; None if those are round
    repetition: Repetition = ONCE


@dataclass(frozen=True)
class ChipText:
    text: str
    at: complex
    layer: str
    notes: tuple[str, ...] = ()  # the values of its properties
    repetition: Repetition = ONCE


@dataclass(frozen=True)
class CellReference:
    """The cell is reflected in its x axis if `mirror`, then magnified, turned and moved."""

    cell: str
    at: complex
    magnification: float
    degrees: float
    mirror: bool
    repetition: Repetition


@dataclass
class ChipCell:
    figures: dict[str, list[ChipFigure]] = field(default_factory=lambda: defaultdict(list))  # by layer, such as 68/20
    texts: list[ChipText] = field(default_factory=list)
    references: list[CellReference] = field(default_factory=list)


@dataclass(frozen=True)
class ChipLibrary:
    grid: float  # in um
    cells: dict[str, ChipCell]


def read(data: bytes, format: str) -> ChipLibrary:
    """Return the library in a file's bytes."""
    if format == GDSII and (absolute := _ABSOLUTE_PLACEMENT.search(data)):
        name = _decoded(absolute[1])
        raise InputError(f"The cell {name!r} is placed with an absolute angle or magnification. Flatten it first.")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "library")  # gdstk reads only from a path
        copy.write_bytes(data)
        try:
            return helper.call(_read, copy, format, _NEGATIVE_WIDTH in data, size=len(data) / 1e7)
        except (helper.KernelCrash, MemoryError):  # a damaged count may ask for more than the helper is allowed
            helper.stop()  # its memory may be spoilt
            if format == OASIS and data[-OASIS_END:][:1] != b"\2":
                raise InputError("The file is cut off: it lacks the record that ends OASIS. Copy it again.") from None
            raise InputError(
                f"The file is damaged, or unpacks to more than {limits.variable('file_bytes')} allows: it cannot be "
                f"read as {format}. Write it again."
            ) from None


def write(library: ChipLibrary, path: Path, format: str) -> None:
    """Write the polygons and the texts of a library, each text with its first note."""
    try:
        helper.call(_write, library, path.absolute(), format)
    except helper.KernelCrash:
        raise MazegeomError(f"gdstk failed while it wrote {path.name}. Try the other of .gds and .oas.") from None


def _write(library: ChipLibrary, path: Path, format: str) -> None:
    import gdstk

    written = gdstk.Library(next(iter(library.cells)), unit=MICRON, precision=library.grid * MICRON)
    for name, own in library.cells.items():
        cell = written.new_cell(name)
        for layer, figures in own.figures.items():
            numbers = _numbers(layer)
            cell.add(*(gdstk.Polygon((figure.points * library.grid).tolist(), *numbers) for figure in figures))
        for text in own.texts:
            number, kind = _numbers(text.layer)
            label = gdstk.Label(text.text, text.at * library.grid, layer=number, texttype=kind)
            if format == GDSII:
                label.set_gds_property(NOTE_NUMBER, text.notes[0])
            else:
                label.set_property(NOTE, text.notes[0])
            cell.add(label)
    if format == GDSII:
        written.write_gds(path, max_points=0, timestamp=TIMESTAMP)
    else:
        written.write_oas(path, compression_level=0)  # what zlib makes of the same bytes depends on its version


def _numbers(layer: str) -> tuple[int, int]:
    number, kind = layer.split("/")
    return int(number), int(kind)


@contextmanager
def _bounded_memory() -> Iterator[None]:
    """Let the helper grow only by what the largest file that is allowed may need."""
    if os.name != "posix":
        yield
        return
    import resource

    import psutil

    before = soft, hard = resource.getrlimit(resource.RLIMIT_AS)
    most = psutil.Process().memory_info().vms + max(MEMORY_PER_BYTE * limits.limit("file_bytes"), LEAST_MEMORY)
    if soft == resource.RLIM_INFINITY or most < soft:
        resource.setrlimit(resource.RLIMIT_AS, (most, hard))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)


def _opened(path: Path, format: str) -> tuple[Any, float]:
    """Return gdstk's library, in steps of the grid, and the grid in um."""
    import gdstk

    with warnings.catch_warnings(action="ignore"), _bounded_memory():
        try:
            metres = gdstk.gds_units(path)[1] if format == GDSII else gdstk.oas_precision(path)
            if format == GDSII:
                return gdstk.read_gds(path, unit=metres), metres / MICRON
            if gdstk.oas_validate(path)[0] is False:
                raise InputError("The file is cut off or damaged: its checksum is wrong. Write or copy it again.")
            # In OASIS gdstk stops at a record that it does not know, and warns.
            warnings.filterwarnings("error", "Unsupported record")
            return gdstk.read_oas(path, unit=metres, tolerance=CIRCLE_TOLERANCE), metres / MICRON
        except OSError:
            raise InputError(f"The file is cut off, or is no {format}. Write or copy it again.") from None
        except RuntimeWarning:
            raise InputError(
                "The file is damaged, or has the records of one program's own extension. Write it as GDSII."
            ) from None


def _read(path: Path, format: str, has_negative_widths: bool) -> ChipLibrary:
    library, grid = _opened(path, format)
    cells: dict[str, ChipCell] = {}
    points = 0
    for source in library.cells:
        name = _text_of(source, "name")
        if name in cells:
            raise InputError(f"Two cells are named {name!r}. Rename one.")
        cell = cells[name] = ChipCell()
        for layer, figure in _figures(source, widths_are_given=format == OASIS or has_negative_widths):
            cell.figures[layer].append(figure)
            points += len(figure.points)
            limits.require("curves", points, "The number of segments and arcs")
        cell.texts = list(map(_text, source.labels))
        cell.references = list(map(_reference, source.references))
    return ChipLibrary(float(f"{grid:.12g}"), cells)


def _decoded(text: bytes) -> str:
    return text.decode(errors="backslashreplace")


def _text_of(item: Any, attribute: str) -> str:
    """Return a cell's name or a label's text. If it is not UTF-8, gdstk shows its bytes only in failing to print it."""
    try:
        return str(getattr(item, attribute))
    except TypeError:
        try:
            printed = str(item)
        except UnicodeDecodeError as error:
            printed = _decoded(error.object)
        return printed[printed.index("'") + 1 : printed.rindex("'")]


def _figures(cell: Any, widths_are_given: bool) -> Iterator[tuple[str, ChipFigure]]:
    """Yield each polygon, circle and path of a cell, with its layer."""
    for polygon in cell.polygons:
        layer = f"{polygon.layer}/{polygon.datatype}"
        corners = polygon.points @ [1, 1j]
        if np.abs(corners - corners.round()).max(initial=0) < OFF_GRID:
            yield layer, ChipFigure(corners.round(), repetition=_repetition(polygon))
        else:
            centre = corners.mean(keepdims=True).round()
            yield layer, ChipFigure(centre, 2 * round(abs(corners[0] - centre[0])), None, _repetition(polygon))
    for path in cell.paths:
        width = round(path.widths()[0, 0]) if path.scale_width or widths_are_given else 0
        (ends,) = path.ends
        extensions = {"flush": (0, 0), "extended": (width / 2, width / 2), "round": None}.get(ends, ends)
        figure = ChipFigure((path.spine() @ [1, 1j]).round(), width, extensions, _repetition(path))
        yield f"{path.layers[0]}/{path.datatypes[0]}", figure


def _text(label: Any) -> ChipText:
    values = [value for _, *own in label.properties for value in own if isinstance(value, bytes)]
    return ChipText(
        text=_text_of(label, "text"),
        at=complex(*label.origin),
        layer=f"{label.layer}/{label.texttype}",
        notes=tuple(_decoded(value.rstrip(b"\0")) for value in values),
        repetition=_repetition(label),
    )


def _reference(reference: Any) -> CellReference:
    placed = reference.cell  # only its name, if the file lacks it
    return CellReference(
        cell=placed if isinstance(placed, str) else _text_of(placed, "name"),
        at=complex(*np.round(reference.origin)),
        magnification=reference.magnification,
        degrees=round(math.degrees(reference.rotation), 12),  # so that right angles are exact again
        mirror=reference.x_reflection,
        repetition=_repetition(reference),
    )


def _repetition(item: Any) -> Repetition:
    copies = item.repetition
    if copies.columns is None:
        return Repetition(listed=(copies.get_offsets() @ [1, 1j]).round().tolist()) if copies.size else ONCE
    if copies.spacing is None:
        steps = np.array([complex(*copies.v1), complex(*copies.v2)])
    else:
        steps = np.multiply(copies.spacing, [1, 1j])
    return Repetition(copies.columns, copies.rows, *steps.round(6).tolist())
