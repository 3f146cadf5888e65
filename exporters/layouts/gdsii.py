"""A GDSII stream, in um on a grid of 1 nm. It has no date, so the same shape gives the same bytes."""

from __future__ import annotations

import math
import struct

import numpy as np

from mazegeom.exporters.layouts.board import GRID
from mazegeom.exporters.layouts.chip import LAYER, Cell, chip_format
from mazegeom.readers.layouts.chips.gdsii import Record
from mazegeom.support.arrays import pairs

NO_DATA, SHORTS, LONGS, REALS, TEXT = 0, 2, 3, 5, 6  # what a record holds
RELEASE = 600
DATES = (2000, 1, 1, 0, 0, 0) * 2  # of the last change, and of the last access
PROPERTY = 1  # the number of ours


def _record(kind: Record, holds: int = NO_DATA, data: bytes = b"") -> bytes:
    even = data + b"\0" * (len(data) % 2)
    return struct.pack(">HBB", 4 + len(even), kind, holds) + even


def _shorts(kind: Record, *values: int) -> bytes:
    return _record(kind, SHORTS, struct.pack(f">{len(values)}h", *values))


def _real(value: float) -> bytes:
    """Positive: an exponent of 16 in excess 64, and a fraction of 56 bits."""
    exponent = math.floor(math.log(value, 16)) + 1
    return struct.pack(">Q", (exponent + 64) << 56 | round(value / 16.0**exponent * 2**56))


def _encoded(cell: Cell) -> bytes:
    records = [
        _shorts(Record.HEADER, RELEASE),
        _shorts(Record.BGNLIB, *DATES),
        _record(Record.LIBNAME, TEXT, cell.name),
        _record(Record.UNITS, REALS, _real(GRID * 1e3) + _real(GRID * 1e-3)),  # the grid in um, and in m
        _shorts(Record.BGNSTR, *DATES),
        _record(Record.STRNAME, TEXT, cell.name),
    ]
    for corners in cell.polygons:
        records += [
            _record(Record.BOUNDARY),
            _shorts(Record.LAYER, LAYER),
            _shorts(Record.DATATYPE, 0),
            _record(Record.XY, LONGS, pairs(np.append(corners, corners[0])).astype(">i4").tobytes()),
            _record(Record.ENDEL),
        ]
    for label in cell.labels:
        records += [
            _record(Record.TEXT),
            _shorts(Record.LAYER, LAYER),
            _shorts(Record.TEXTTYPE, 0),
            _record(Record.XY, LONGS, struct.pack(">2i", label.x, label.y)),
            _record(Record.STRING, TEXT, label.text),
            _shorts(Record.PROPATTR, PROPERTY),
            _record(Record.PROPVALUE, TEXT, label.note),
            _record(Record.ENDEL),
        ]
    return b"".join([*records, _record(Record.ENDSTR), _record(Record.ENDLIB)])


GDSII = chip_format(_encoded)
