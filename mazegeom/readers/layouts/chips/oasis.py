"""An OASIS file (SEMI P39). A record's first byte says which fields follow; the others keep their last values."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from enum import IntEnum
from typing import Any

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.layouts import figures
from mazegeom.readers.layouts.artwork import POTENTIAL, Artwork, Budget
from mazegeom.readers.layouts.chips import cells
from mazegeom.readers.layouts.chips.cells import Cell, Key, Placement, Repetition, Text
from mazegeom.readers.layouts.chips.oasis_stream import Damaged, Stream
from mazegeom.support.errors import InputError

MAGIC = b"%SEMI-OASIS\r\n"
END_LENGTH = 256  # bytes


class Record(IntEnum):
    """Where a record has two or three forms, the others follow its number."""

    PAD = 0
    START = 1
    END = 2
    CELLNAME = 3
    TEXTSTRING = 5
    PROPNAME = 7
    PROPSTRING = 9
    LAYERNAME = 11
    CELL = 13
    XYABSOLUTE = 15
    XYRELATIVE = 16
    PLACEMENT = 17
    TEXT = 19
    RECTANGLE = 20
    POLYGON = 21
    PATH = 22
    TRAPEZOID = 23
    CTRAPEZOID = 26
    CIRCLE = 27
    PROPERTY = 28
    XNAME = 30
    XELEMENT = 32
    XGEOMETRY = 33
    CBLOCK = 34


def _trapezoid(width: float, height: float, a: float, b: float, is_upright: bool) -> Edges:
    """In a box. Along its parallel sides, the upper or left one begins `a` later than the other, and ends `b` later."""
    length, depth = (height, width) if is_upright else (width, height)
    far = [complex(length + min(b, 0), depth), complex(max(a, 0), depth)]
    corners = [complex(-min(a, 0), 0), complex(length - max(b, 0), 0), *far]
    return figures.polygon([width + 1j * z for z in corners] if is_upright else corners)


# The compact trapezoids 0 to 15: `a` and `b` over the distance between the parallel sides. From 8 on they are upright.
_SLANTS = [(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, 1), (1, 1), (-1, -1)]
_SLANTS += [(0, 1), (0, -1), (-1, 0), (1, 0), (-1, 1), (1, -1), (-1, -1), (1, 1)]
# The compact triangles 16 to 23, in units of their one length.
_TRIANGLES = [(0, 1, 1j), (0, 1 + 1j, 1j), (0, 1, 1 + 1j), (1, 1 + 1j, 1j)]
_TRIANGLES += [(0, 2, 1 + 1j), (1, 2 + 1j, 1j), (0, 1 + 1j, 2j), (1, 1 + 2j, 1j)]


def read(data: bytes, options: ReadOptions) -> Artwork:
    if not data.startswith(MAGIC):
        raise InputError("This is no OASIS file: it does not begin with %SEMI-OASIS. Write it again.")
    reader = _Reader(Stream(data, len(MAGIC)))
    try:
        reader.read()
        library = reader.library()
    except IndexError:
        raise InputError(
            f"The file is cut off, or damaged before byte {reader.stream.place}. Write or copy it again."
        ) from None
    except (Damaged, KeyError):
        raise InputError(f"The file is damaged near byte {reader.stream.place}. Write it again.") from None
    return cells.artwork_of(library, reader.grid, options.cell)


class _Reader:
    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.budget = Budget()
        self.grid = 0.0
        self.cells: list[tuple[Key, Cell]] = []
        self.names: dict[int, dict[int, str]] = defaultdict(dict)  # by the record that lists them, and by number
        self.last: dict[str, Any] = {}  # the modal variables
        self.is_relative = False
        self.flags = 0
        self.text: Text | None = None  # that a property would belong to

    def library(self) -> dict[Key, Cell]:
        """With names in place of their numbers, which may be listed anywhere in the file."""

        def named(key: Key, table: Record) -> str:
            return key if isinstance(key, str) else self.names[table][key]

        for _, cell in self.cells:
            cell.placements = [replace(own, cell=named(own.cell, Record.CELLNAME)) for own in cell.placements]
            cell.texts = [replace(own, text=named(own.text, Record.TEXTSTRING)) for own in cell.texts]
        library: dict[Key, Cell] = {named(key, Record.CELLNAME): cell for key, cell in self.cells}
        if len(library) < len(self.cells):
            raise Damaged
        return library

    def read(self) -> None:
        stream = self.stream
        if stream.record() != Record.START or stream.text() != "1.0" or not (steps := stream.real()) > 0:
            raise Damaged
        self.grid = float(f"{1 / steps:.12g}")
        for _ in range(0 if stream.unsigned() else 12):  # where the tables of names are
            stream.unsigned()
        while (record := stream.record()) != Record.END:
            if record in (Record.PROPERTY, Record.PROPERTY + 1):
                self._property(record)
            elif Record.PLACEMENT <= record <= Record.CIRCLE or record == Record.XGEOMETRY:
                self._element(record)
            else:
                self._other(record)
        stream.take(END_LENGTH - 1)

    def _other(self, record: int) -> None:
        stream = self.stream
        if Record.CELLNAME <= record < Record.LAYERNAME:
            table = self.names[record - 1 + record % 2]
            text = stream.text()
            table[len(table) if record % 2 else stream.unsigned()] = text
        elif record in (Record.LAYERNAME, Record.LAYERNAME + 1):
            stream.string()
            for _ in range(2):  # the intervals of layers and of types, each with no bound, one or two
                for _ in range({0: 0, 1: 1, 2: 1, 3: 1, 4: 2}[stream.unsigned()]):
                    stream.unsigned()
        elif record in (Record.CELL, Record.CELL + 1):
            self.cells.append((stream.unsigned() if record == Record.CELL else stream.text(), Cell()))
            self.last = dict.fromkeys(("placement", "text", "geometry"), 0j)
            self.is_relative = False
        elif record in (Record.XYABSOLUTE, Record.XYRELATIVE):
            self.is_relative = record == Record.XYRELATIVE
        elif record in (Record.XNAME, Record.XNAME + 1, Record.XELEMENT):
            stream.unsigned()
            stream.string()
            if record == Record.XNAME + 1:
                stream.unsigned()
        elif record == Record.CBLOCK:
            stream.inflate()
        elif record != Record.PAD:
            raise Damaged

    def _property(self, record: int) -> None:
        stream = self.stream
        flags = stream.byte() if record == Record.PROPERTY else 0x08
        if flags & 0x04:
            self._key(flags & 0x02)
        count = 0 if flags & 0x08 else stream.unsigned() if flags >> 4 == 15 else flags >> 4
        for _ in range(count):
            kind = stream.unsigned()
            if kind < 8:
                stream.real(kind)
            elif kind not in (10, 11, 12):
                stream.unsigned()
            elif (value := stream.text()).startswith(POTENTIAL) and self.text:
                self.text.potential = value.removeprefix(POTENTIAL)

    def _key(self, is_number: int) -> Key:
        return self.stream.unsigned() if is_number else self.stream.text()

    def _field(self, flag: int, name: str, read: Callable[[], Any] | None = None) -> Any:
        if self.flags & flag:
            self.last[name] = (read or self.stream.unsigned)()
        return self.last[name]

    def _position(self, name: str, x_flag: int = 0x10) -> tuple[complex, Repetition]:
        """The flags of x, y and the repetition are neighbours."""
        old = self.last[name]
        x, y = (
            self.stream.signed() + (before if self.is_relative else 0) if self.flags & flag else before
            for flag, before in ((x_flag, old.real), (x_flag >> 1, old.imag))
        )
        self.last[name] = complex(x, y)
        if not self.flags & x_flag >> 2:
            return self.last[name], cells.ONCE
        self.last["repetition"] = self.stream.repetition() or self.last["repetition"]
        return self.last[name], self.last["repetition"]

    def _element(self, record: int) -> None:
        if not self.cells:
            raise Damaged
        cell = self.cells[-1][1]
        self.flags = self.stream.byte()
        self.text = None
        self.budget.spend(1)
        if record < Record.TEXT:
            cell.placements.append(self._placement(record))
        elif record == Record.TEXT:
            words = self._field(0x40, "words", lambda: self._key(self.flags & 0x20))
            layer = f"{self._field(0x01, 'text layer')}/{self._field(0x02, 'text type')}"
            at, repetition = self._position("text")
            self.text = Text(words, at, layer, repetition)
            cell.texts.append(self.text)
        else:
            if record == Record.XGEOMETRY:
                self.stream.unsigned()
            layer = f"{self._field(0x01, 'layer')}/{self._field(0x02, 'type')}"
            figure = self._figure(record)
            at, repetition = self._position("geometry")
            self.budget.spend(len(figure))
            if record != Record.XGEOMETRY:
                cell.figures[layer].append((figure.mapped(1, at), repetition))

    def _placement(self, record: int) -> Placement:
        name = self._field(0x80, "cell", lambda: self._key(self.flags & 0x40))
        if record == Record.PLACEMENT:
            factor = figures.turn(90 * (self.flags >> 1 & 3))
        else:
            magnification = self.stream.real() if self.flags & 0x04 else 1.0
            factor = cells.factor_of(magnification, self.stream.real() if self.flags & 0x02 else 0.0)
        at, repetition = self._position("placement", 0x20)
        return Placement(name, at, factor, bool(self.flags & 0x01), repetition)

    def _figure(self, record: int) -> Edges:
        stream = self.stream
        if record == Record.RECTANGLE:
            width = self._field(0x40, "width")
            if self.flags & 0x80:
                self.last["height"] = width
            return figures.box(0j, complex(width, self._field(0x20, "height")))
        if record == Record.POLYGON:
            return figures.polygon(self._field(0x20, "corners", lambda: stream.points(is_polygon=True)))
        if record == Record.PATH:
            return self._path()
        if record == Record.CTRAPEZOID:
            return self._compact_trapezoid()
        if record == Record.CIRCLE:
            return figures.disk(2 * self._field(0x20, "radius"))
        if record == Record.XGEOMETRY:
            stream.string()
            return figures.NOTHING
        width = self._field(0x40, "width")
        height = self._field(0x20, "height")
        a = stream.signed() if record != Record.TRAPEZOID + 2 else 0
        b = stream.signed() if record != Record.TRAPEZOID + 1 else 0
        return _trapezoid(width, height, a, b, is_upright=bool(self.flags & 0x80))

    def _path(self) -> Edges:
        half = self._field(0x40, "half width")
        scheme = self.stream.unsigned() if self.flags & 0x80 else 0
        for name, kind in (("start", scheme >> 2 & 3), ("end", scheme & 3)):
            if kind:
                self.last[name] = self.stream.signed() if kind == 3 else half * (kind - 1)
        points = self._field(0x20, "points", lambda: self.stream.points(is_polygon=False))
        return cells.path(points, 2 * half, (self.last["start"], self.last["end"]))

    def _compact_trapezoid(self) -> Edges:
        kind = self._field(0x80, "trapezoid")
        for flag, name in ((0x40, "width"), (0x20, "height")):
            if self.flags & flag:
                self.last[name] = self.stream.unsigned()
        if kind in (20, 21):
            self.last["width"] = 2 * self.last["height"]
        elif 16 <= kind <= 23 or kind == 25:
            self.last["height"] = self.last["width"] * (2 if kind in (22, 23) else 1)
        width = self.last["width"]
        height = self.last["height"]
        if kind < 16:
            a, b = (slant * (height if kind < 8 else width) for slant in _SLANTS[kind])
            return _trapezoid(width, height, a, b, is_upright=kind >= 8)
        if kind < 24:
            return figures.polygon([z * min(width, height) for z in _TRIANGLES[kind - 16]])
        if kind > 25:
            raise Damaged
        return figures.box(0j, complex(width, height))
