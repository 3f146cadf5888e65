"""An OASIS file (SEMI P39), in um on a grid of 1 nm. Every field is spelled out, and nothing is compressed."""

from __future__ import annotations

import numpy as np

from mazegeom.exporters.layouts.board import GRID
from mazegeom.exporters.layouts.chip import LAYER, Cell, chip_format
from mazegeom.readers.layouts.chips.oasis import END_LENGTH, MAGIC, Record

# Which fields follow a record's first byte.
POLYGON_FIELDS = 0b00111011  # its points, x, y, the data type and the layer
TEXT_FIELDS = 0b01011011  # its string, x, y, the text type and the layer
PROPERTY_FIELDS = 0b00010100  # one value, and its name
ANY_STEPS = 4  # the kind of a list of points
BYTES = 11  # the kind of a property's value
NO_TABLES = bytes(13)  # their places are given here, and there are none


def _unsigned(value: int) -> bytes:
    """Seven bits to a byte, the lowest first. The eighth says that more follow."""
    low = [value >> shift & 127 for shift in range(0, max(value.bit_length(), 1), 7)]
    return bytes([*(part | 128 for part in low[:-1]), low[-1]])


def _signed(value: float) -> bytes:
    return _unsigned(abs(int(value)) << 1 | (value < 0))


def _string(text: bytes) -> bytes:
    return _unsigned(len(text)) + text


def _step(z: complex) -> bytes:
    return _unsigned(abs(int(z.real)) << 2 | (z.real < 0) << 1 | 1) + _signed(z.imag)


def _encoded(cell: Cell) -> bytes:
    steps_in_a_micron = b"\0" + _unsigned(round(1e-3 / GRID))
    layer = _unsigned(LAYER) + _unsigned(0)
    parts = [MAGIC, bytes([Record.START]), _string(b"1.0"), steps_in_a_micron, NO_TABLES]
    parts += [bytes([Record.CELL + 1]), _string(cell.name)]
    for corners in cell.polygons:
        first = complex(corners[0])
        parts += [bytes([Record.POLYGON, POLYGON_FIELDS]), layer, bytes([ANY_STEPS]), _unsigned(len(corners) - 1)]
        parts += [*map(_step, np.diff(corners).tolist()), _signed(first.real), _signed(first.imag)]
    for label in cell.labels:
        parts += [bytes([Record.TEXT, TEXT_FIELDS]), _string(label.text), layer, _signed(label.x), _signed(label.y)]
        parts += [bytes([Record.PROPERTY, PROPERTY_FIELDS]), _string(b"mazegeom"), bytes([BYTES]), _string(label.note)]
    padding = bytes(END_LENGTH - 4)  # less the record's byte, two for this length, and one for "no checksum"
    return b"".join([*parts, bytes([Record.END]), _string(padding), b"\0"])


OASIS = chip_format(_encoded)
