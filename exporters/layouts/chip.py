"""GDSII and OASIS, in um on a grid of 1 nm: one cell, with the metal on one layer, and a label on each piece of it."""

from __future__ import annotations

import re
from pathlib import Path

from mazegeom.adapters import gdstk
from mazegeom.adapters.gdstk import ChipCell, ChipFigure, ChipLibrary, ChipText
from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.layouts.board import GRID, Either, board_of, check
from mazegeom.exporters.layouts.polygons import checked_chord, polygons_of
from mazegeom.options.declaration import Content
from mazegeom.readers.layouts.artwork import POTENTIAL

LAYER = "1/0"
LONGEST_NAME = 32  # of a cell, in GDSII
LONGEST_LABEL = 512  # bytes


def _chip_format(format: str) -> Format[Either]:
    def write(subject: Either, path: Path) -> Written:
        board = board_of(subject)
        polygons = polygons_of(subject, board)
        labels = [
            ChipText(
                text=net.name.replace("\0", " ").encode(errors="replace")[:LONGEST_LABEL].decode(errors="ignore"),
                at=piece.core.centre / GRID,
                layer=LAYER,
                notes=(f"{POTENTIAL}{net.potential}",),
            )
            for net in board.nets
            for piece in net.pieces
        ]
        name = re.sub(r"[^A-Za-z0-9_]", "_", path.stem)[:LONGEST_NAME]
        cell = ChipCell({LAYER: list(map(ChipFigure, polygons.corners))}, labels)
        gdstk.write(ChipLibrary(GRID * 1e3, {name: cell}), path, format)
        return board.written(with_pads=False, chord=polygons.chord)

    return Format(write=write, content=lambda subject: Content.LAYOUT | Content.CHIP, check=_check)


def _check(subject: Either, path: Path) -> None:
    board = board_of(subject)
    checked_chord(subject, board)  # first, as it is the quickest
    check(subject, board, path)
    polygons_of(subject, board)


GDSII = _chip_format(gdstk.GDSII)
OASIS = _chip_format(gdstk.OASIS)
