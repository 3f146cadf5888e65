"""What GDSII and OASIS share: one cell, with the metal on one layer, and a label on each piece of it."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.layouts.board import GRID, Either, board_of, check
from mazegeom.exporters.layouts.polygons import polygons_of
from mazegeom.options.declaration import Content
from mazegeom.readers.layouts.artwork import POTENTIAL
from mazegeom.support.arrays import Complex

LAYER = 1  # of the data type 0
LONGEST_NAME = 32  # of a cell, in GDSII
LONGEST_LABEL = 512  # bytes


@dataclass(frozen=True)
class Label:
    text: bytes
    x: int
    y: int
    note: bytes  # the value of its property


@dataclass(frozen=True, eq=False)
class Cell:
    """In steps of the grid."""

    name: bytes
    polygons: list[Complex]
    labels: list[Label]


def chip_format(encode: Callable[[Cell], bytes]) -> Format[Either]:
    def write(subject: Either, path: Path) -> Written:
        board = board_of(subject)
        polygons = polygons_of(subject, board)
        labels = [
            Label(
                text=net.name.replace("\0", " ").encode()[:LONGEST_LABEL],
                x=round(piece.core.centre.real / GRID),
                y=round(piece.core.centre.imag / GRID),
                note=f"{POTENTIAL}{net.potential}".encode(),
            )
            for net in board.nets
            for piece in net.pieces
        ]
        name = re.sub(r"[^A-Za-z0-9_]", "_", path.stem)[:LONGEST_NAME]
        path.write_bytes(encode(Cell(name.encode(), polygons.corners, labels)))
        return board.written(with_pads=False, chord=polygons.chord)

    return Format(write=write, content=lambda subject: Content.LAYOUT | Content.CHIP, check=_check)


def _check(subject: Either, path: Path) -> None:
    board = board_of(subject)
    check(subject, board, path)
    polygons_of(subject, board)
