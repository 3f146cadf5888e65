"""The values in an OASIS file: integers, reals, strings, lists of points and repetitions (SEMI P39, section 7)."""

from __future__ import annotations

import struct
import zlib
from itertools import accumulate

from mazegeom.readers.layouts.chips.cells import Repetition
from mazegeom.support import limits

DIRECTIONS = (1, 1j, -1, -1j, 1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j)
LONGEST_INTEGER = 70  # bits


class Damaged(Exception):
    """The bytes are not what the format allows here."""


class Stream:
    """Past the end it raises IndexError."""

    def __init__(self, data: bytes, position: int) -> None:
        self.data = data
        self.position = position
        self.outer: tuple[bytes, int] | None = None  # while a compressed block is read
        self.inflated = 0

    @property
    def place(self) -> int:
        """In the file."""
        return self.outer[1] if self.outer else self.position

    def record(self) -> int:
        if self.outer and self.position == len(self.data):
            self.data, self.position = self.outer
            self.outer = None
        return self.unsigned()

    def inflate(self) -> None:
        """Go on within the compressed block that begins here."""
        method = self.unsigned()
        size = self.unsigned()
        self.inflated += size
        limits.require("file_bytes", self.inflated, "The size of the file in bytes, once it is unpacked")
        try:
            data = zlib.decompressobj(wbits=-zlib.MAX_WBITS).decompress(self.string(), size + 1)
        except zlib.error:
            raise Damaged from None
        if method or self.outer or len(data) != size:
            raise Damaged
        self.outer = self.data, self.position
        self.data = data
        self.position = 0

    def take(self, count: int) -> bytes:
        self.position += count
        if self.position > len(self.data):
            raise IndexError
        return self.data[self.position - count : self.position]

    def byte(self) -> int:
        self.position += 1
        return self.data[self.position - 1]

    def unsigned(self) -> int:
        """Seven bits to a byte, the lowest first. The eighth says that more follow."""
        value = 0
        for shift in range(0, LONGEST_INTEGER, 7):
            byte = self.byte()
            value |= (byte & 127) << shift
            if byte < 128:
                return value
        raise Damaged

    def signed(self) -> int:
        value = self.unsigned()
        return -(value >> 1) if value & 1 else value >> 1

    def real(self, kind: int | None = None) -> float:
        """A whole number, its inverse or a ratio, each with either sign; or a float of 4 or 8 bytes."""
        kind = self.unsigned() if kind is None else kind
        if kind in (6, 7):
            return struct.unpack("<f" if kind == 6 else "<d", self.take(4 if kind == 6 else 8))[0]
        numerator = 1 if kind in (2, 3) else self.unsigned()
        denominator = 1 if kind in (0, 1) else self.unsigned()
        if kind > 7 or not denominator:
            raise Damaged
        return (-1) ** kind * numerator / denominator

    def string(self) -> bytes:
        return self.take(self.unsigned())

    def text(self) -> str:
        return self.string().decode("utf-8", "replace")

    def _along(self, bits: int) -> complex:
        """A step whose lowest bits are its direction."""
        length, direction = divmod(self.unsigned(), 1 << bits)
        return length * DIRECTIONS[direction]

    def step(self) -> complex:
        """In any direction."""
        value = self.unsigned()
        if not value & 1:
            return (value >> 4) * DIRECTIONS[value >> 1 & 7]
        return complex(-(value >> 2) if value & 2 else value >> 2, self.signed())

    def _count(self) -> int:
        count = self.unsigned()
        limits.require("curves", count, "The number of points in one list")
        return count

    def points(self, is_polygon: bool) -> list[complex]:
        """From 0. A polygon whose sides are along x and y in turn leaves out its last corner."""
        kind = self.unsigned()
        count = self._count()
        if kind in (0, 1):
            steps = [self.signed() * DIRECTIONS[(k + kind) % 2] for k in range(count)]
        elif kind in (2, 3):
            steps = [self._along(kind) for _ in range(count)]
        elif kind in (4, 5):
            steps = [self.step() for _ in range(count)]
        else:
            raise Damaged
        points = list(accumulate(accumulate(steps) if kind == 5 else steps, initial=0j))
        if is_polygon and kind in (0, 1):
            points.append(complex(points[-1].real, 0) if (count + kind) % 2 else complex(0, points[-1].imag))
        return points

    def repetition(self) -> Repetition | None:
        """None repeats the last one."""
        kind = self.unsigned()
        if kind == 0:
            return None
        if kind in (1, 8):
            columns = self.unsigned() + 2
            rows = self.unsigned() + 2
            steps = (self.unsigned(), 1j * self.unsigned()) if kind == 1 else (self.step(), self.step())
            return Repetition(columns, rows, *steps)
        if kind in (2, 3, 9):
            count = self.unsigned() + 2
            return Repetition(count, 1, self.step() if kind == 9 else self.unsigned() * DIRECTIONS[kind - 2])
        if kind > 11:
            raise Damaged
        count = self._count() + 1
        grid = self.unsigned() if kind % 2 else 1
        listed = [self.step() if kind > 9 else self.unsigned() * DIRECTIONS[kind > 5] for _ in range(count)]
        return Repetition(listed=list(accumulate((grid * step for step in listed), initial=0j)))
