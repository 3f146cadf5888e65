"""A GDSII stream: records of a length, a type and data, all big-endian (Calma, GDSII Stream Format Manual, 6.0)."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from enum import IntEnum

import numpy as np

from mazegeom.options.reading import ReadOptions
from mazegeom.readers.layouts import figures
from mazegeom.readers.layouts.artwork import POTENTIAL, Artwork, Budget
from mazegeom.readers.layouts.chips import cells
from mazegeom.readers.layouts.chips.cells import Cell, Key, Placement, Repetition, Text
from mazegeom.support.arrays import Complex
from mazegeom.support.errors import InputError


class Record(IntEnum):
    """Those that are read or written."""

    HEADER = 0x00
    BGNLIB = 0x01
    LIBNAME = 0x02
    UNITS = 0x03
    ENDLIB = 0x04
    BGNSTR = 0x05
    STRNAME = 0x06
    ENDSTR = 0x07
    BOUNDARY = 0x08
    PATH = 0x09
    SREF = 0x0A
    AREF = 0x0B
    TEXT = 0x0C
    LAYER = 0x0D
    DATATYPE = 0x0E
    WIDTH = 0x0F
    XY = 0x10
    ENDEL = 0x11
    SNAME = 0x12
    COLROW = 0x13
    NODE = 0x15
    TEXTTYPE = 0x16
    STRING = 0x19
    STRANS = 0x1A
    MAG = 0x1B
    ANGLE = 0x1C
    PATHTYPE = 0x21
    PROPATTR = 0x2B
    PROPVALUE = 0x2C
    BOX = 0x2D
    BOXTYPE = 0x2E
    BGNEXTN = 0x30
    ENDEXTN = 0x31


ELEMENTS = (Record.BOUNDARY, Record.PATH, Record.SREF, Record.AREF, Record.TEXT, Record.NODE, Record.BOX)
REFLECTED = 0x8000  # flags of STRANS
ABSOLUTE = 0x0006  # the magnification or the angle does not follow that of the cells above


def _real(data: bytes) -> float:
    """A sign, an exponent of 16 in excess 64, and a fraction of 56 bits."""
    (bits,) = struct.unpack(">Q", data[:8])
    return (-1) ** (bits >> 63) * (bits % 2**56) / 2**56 * 16.0 ** ((bits >> 56) % 128 - 64)


def _text(data: bytes) -> str:
    return data.rstrip(b"\0").decode("utf-8", "replace")


def _records(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    """The position, type and data of each, up to the end of the library."""
    position = 0
    while position + 4 <= len(data):
        length, kind = struct.unpack_from(">HB", data, position)
        if length < 4:
            raise InputError(f"The file is damaged at byte {position}: a record has no length. Write it again.")
        if kind == Record.ENDLIB:
            return
        if position + length <= len(data):
            yield position, kind, data[position + 4 : position + length]
        position += length
    raise InputError(f"The file is cut off: it ends at byte {len(data)}, within the library. Write or copy it again.")


def read(data: bytes, options: ReadOptions) -> Artwork:
    if data[2:4] != b"\0\2":
        raise InputError("This is no GDSII stream: it does not begin with a header. Write it again, uncompressed.")
    library: dict[Key, Cell] = {}
    budget = Budget()
    grid = 0.0
    cell = None
    element = None
    for position, kind, content in _records(data):
        try:
            if kind == Record.UNITS:
                grid = float(f"{_real(content[8:]) * 1e6:.12g}")
            elif kind == Record.STRNAME:
                if _text(content) in library:
                    raise InputError(f"Two cells are named {_text(content)!r}. Rename one.")
                cell = library[_text(content)] = Cell()
            elif kind in (*ELEMENTS, Record.ENDSTR) and element is not None:
                raise ValueError
            elif kind in ELEMENTS:
                element = _Element(kind)
            elif kind == Record.ENDEL or (kind == Record.XY and element is None):
                if element is None or cell is None:
                    raise ValueError
                element.add_to(cell, budget)
                element = None
            elif element is not None:
                earlier = element.fields.get(kind, b"") if kind == Record.XY else b""  # a long list may come in parts
                element.fields[kind] = earlier + content
        except InputError:
            raise
        except (struct.error, ValueError, KeyError, IndexError, ZeroDivisionError):
            raise InputError(
                f"The file is damaged at byte {position}: an element is incomplete. Write it again."
            ) from None
    return cells.artwork_of(library, grid, options.cell)


class _Element:
    def __init__(self, kind: int) -> None:
        self.kind = kind
        self.fields: dict[int, bytes] = {}

    def _whole(self, record: Record, signed: bool = True) -> int:
        return int.from_bytes(self.fields.get(record, b""), "big", signed=signed)

    def _layer(self, subtype: Record) -> str:
        return f"{self._whole(Record.LAYER, signed=False)}/{self._whole(subtype, signed=False)}"

    def add_to(self, cell: Cell, budget: Budget) -> None:
        points = np.frombuffer(self.fields[Record.XY], ">i4").astype(float).view(complex)
        if self.kind in (Record.BOUNDARY, Record.BOX):
            layer = self._layer(Record.DATATYPE if self.kind == Record.BOUNDARY else Record.BOXTYPE)
            cell.figures[layer].append((figures.polygon(points), cells.ONCE))
        elif self.kind == Record.PATH:
            width = abs(self._whole(Record.WIDTH))
            custom = (self._whole(Record.BGNEXTN), self._whole(Record.ENDEXTN))
            extensions = {0: (0, 0), 1: None, 2: (width / 2, width / 2), 4: custom}[self._whole(Record.PATHTYPE)]
            cell.figures[self._layer(Record.DATATYPE)].append((cells.path(points, width, extensions), cells.ONCE))
        elif self.kind == Record.TEXT:
            value = _text(self.fields.get(Record.PROPVALUE, b""))
            text = Text(_text(self.fields[Record.STRING]), complex(points[0]), self._layer(Record.TEXTTYPE))
            text.potential = value.removeprefix(POTENTIAL) if value.startswith(POTENTIAL) else None
            cell.texts.append(text)
        elif self.kind != Record.NODE:
            cell.placements.append(self._placement(points))
        budget.spend(len(points))

    def _placement(self, points: Complex) -> Placement:
        """An array gives its origin, and the points one step past its last column and its last row."""
        name = _text(self.fields[Record.SNAME])
        flags = self._whole(Record.STRANS, signed=False)
        if flags & ABSOLUTE:
            raise InputError(f"The cell {name!r} is placed with an absolute angle or magnification. Flatten it first.")
        magnification = _real(self.fields[Record.MAG]) if Record.MAG in self.fields else 1.0
        factor = cells.factor_of(magnification, _real(self.fields.get(Record.ANGLE, bytes(8))))
        at, *ends = points.tolist()
        repetition = cells.ONCE
        if self.kind == Record.AREF:
            columns, rows = struct.unpack(">HH", self.fields[Record.COLROW])
            repetition = Repetition(columns, rows, (ends[0] - at) / columns, (ends[1] - at) / rows)
        return Placement(name, at, factor, bool(flags & REFLECTED), repetition)
