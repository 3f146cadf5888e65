"""A KiCad footprint, as version 6 and later read it. Each conductor is a pad, numbered from 1 in their order."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.layouts.board import GRID, BoardNet, CopperPiece, Either, Pad, board_of, check_soldered
from mazegeom.exporters.layouts.polygons import on_grid, without_holes
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.options.declaration import Content
from mazegeom.readers.layouts.artwork import POTENTIAL

VERSION = 20211014  # KiCad 6, the first with arcs in polygons
LINE = 0.05  # mm, the width of the courtyard's outline
TEXT = 1.0  # mm high
ANCHOR = 0.5  # of the largest circle in a piece, for the round pad that every custom one must have


def _quoted(text: str) -> str:
    escapes = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"}
    return '"' + "".join(escapes.get(c, c if c.isprintable() else " ") for c in text) + '"'


def _xy(z: complex) -> str:
    """KiCad's y runs down."""
    return f"{z.real + 0.0:.6f} {0.0 - z.imag:.6f}"


def _points(loop: Edges) -> Iterator[str]:
    """An arc brings both its ends."""
    for k, (a, middle, b) in enumerate(zip(loop.a.tolist(), loop.middle.tolist(), loop.b.tolist(), strict=True)):
        if loop.sweep[k]:
            yield f"(arc (start {_xy(a)}) (mid {_xy(middle)}) (end {_xy(b)}))"
        elif not loop.sweep[k - 1]:
            yield f"(xy {_xy(a)})"


def _function(net: BoardNet) -> str:
    return f"(pinfunction {_quoted(f'{net.name} {POTENTIAL}{net.potential}')})"


def _metal(number: int, net: BoardNet, piece: CopperPiece) -> Iterator[str]:
    """Under the solder mask."""
    at = complex(round(piece.core.centre.real, 6), round(piece.core.centre.imag, 6))
    size = ANCHOR * piece.core.diameter
    yield f'  (pad "{number}" smd custom (at {_xy(at)}) (size {size:.6f} {size:.6f}) (layers "F.Cu") {_function(net)}'
    yield "    (options (clearance outline) (anchor circle))"
    yield "    (primitives"
    for loop in without_holes([steps for steps in map(on_grid, piece.loops) if len(steps) > 1]):
        yield "      (gr_poly (pts"
        yield from (f"        {point}" for point in _points(loop.mapped(GRID, -at)))
        yield "      ) (width 0) (fill yes))"
    yield "  ))"


def _pad(number: int, net: BoardNet, pad: Pad) -> str:
    kind, drill = ("thru_hole", f" (drill {pad.hole:.6f})") if pad.hole else ("smd", "")
    return (
        f'  (pad "{number}" {kind} circle (at {_xy(pad.centre)}) (size {pad.diameter:.6f} {pad.diameter:.6f}){drill} '
        f'(layers "F.Cu" "F.Mask") {_function(net)})'
    )


def _write(subject: Either, path: Path) -> Written:
    board = board_of(subject).undrilled()
    xmin, ymin, xmax, ymax = Edges.join(board.edge).bounds()
    middle = (xmin + xmax) / 2
    font = f"(effects (font (size {TEXT} {TEXT}) (thickness 0.15)))"
    lines = [
        f'(footprint {_quoted(path.stem)} (version {VERSION}) (generator mazegeom) (layer "F.Cu")',
        "  (attr exclude_from_pos_files exclude_from_bom)",
        f'  (fp_text reference "REF**" (at {_xy(complex(middle, ymax + TEXT))}) (layer "F.SilkS") {font})',
        f'  (fp_text value {_quoted(path.stem)} (at {_xy(complex(middle, ymin - TEXT))}) (layer "F.Fab") {font})',
        f'  (fp_rect (start {_xy(complex(xmin, ymax))}) (end {_xy(complex(xmax, ymin))}) (layer "F.CrtYd") '
        f"(width {LINE}) (fill none))",
    ]
    for number, net in enumerate(board.nets, 1):
        for piece in net.pieces:
            lines += [*_metal(number, net, piece), *(_pad(number, net, pad) for pad in piece.pads)]
    for hole in board.holes:
        size = f"{hole.hole:.6f}"
        lines.append(
            f'  (pad "" np_thru_hole circle (at {_xy(hole.centre)}) (size {size} {size}) (drill {size}) '
            "(layers *.Cu *.Mask))"
        )
    path.write_bytes("\n".join([*lines, ")", ""]).encode("utf-8", "replace"))
    return board.written()


FOOTPRINT: Format[Either] = Format(write=_write, content=lambda subject: Content.LAYOUT, check=check_soldered)
