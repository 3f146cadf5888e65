"""Gerber X2 for a board house: the copper, and beside it the openings in the mask, the board's edge and the holes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.layouts.board import GRID, Board, BoardNet, Either, Pad, board_of, check_soldered
from mazegeom.exporters.layouts.polygons import on_grid
from mazegeom.geometry.edges.arrays import Edges, area_of
from mazegeom.options import Options
from mazegeom.options.declaration import Content
from mazegeom.readers.layouts.artwork import POTENTIAL
from mazegeom.readers.layouts.gerber.plotter import STORED

EDGE_LINE = 0.05  # mm wide; the board ends along its middle
IDLE_TOOL = "1.000000"  # mm; gerbv rejects a drill file that has no tool, so one without holes names this
LARGEST_RADIUS = 2e9  # steps of the grid, so that the offset of an arc's centre fits in 32 bits


def _companions(path: Path, options: Options | None = None) -> list[Path]:
    """The mask, the edge and the holes. The last is written even if it is empty, lest an older one stay."""
    return [path.with_name(f"{path.stem}{end}") for end in ("-F_Mask.gbr", "-Edge_Cuts.gbr", "-NPTH.drl")]


def _field(text: str) -> str:
    """Any character that is not plainly harmless becomes its escape."""
    return "".join(
        c if " " < c <= "~" and c not in "%*,\\" else f"\\u{ord(c):04X}" if ord(c) < 2**16 else f"\\U{ord(c):08X}"
        for c in text
    )


def _xy(z: complex, names: str = "XY") -> str:
    return f"{names[0]}{round(z.real)}{names[1]}{round(z.imag)}"


def _path(loop: Edges) -> Iterator[str]:
    """An arc with too far a centre is drawn as chords, within the grid."""
    steps = on_grid(loop)
    yield f"{_xy(steps.a[0])}D02*"
    for k, (a, b, sweep) in enumerate(zip(steps.a.tolist(), steps.b.tolist(), steps.sweep.tolist(), strict=True)):
        offset = (b - a) / 2 * complex(1, 1 / math.tan(sweep / 2)) if sweep else complex(math.inf)
        if abs(offset) < LARGEST_RADIUS:
            yield f"{'G03' if sweep > 0 else 'G02'}*\n{_xy(b)}{_xy(offset, 'IJ')}D01*"
        else:
            chords = steps[k : k + 1].divided(math.sqrt(4 / abs(offset)))[0]
            yield from (f"G01*\n{_xy(z)}D01*" for z in chords.b.tolist())


def _file(function: str, polarity: str, body: Sequence[str]) -> str:
    head = [
        "%TF.GenerationSoftware,mazegeom,mazegeom*%",
        "%TF.SameCoordinates,Original*%",
        f"%TF.FileFunction,{function}*%",
        f"%TF.FilePolarity,{polarity}*%",
        "%FSLAX46Y46*%",
        "%MOMM*%",
        "%LPD*%",
        "G01*",
        "G75*",
    ]
    return "\n".join([*head, *body, "M02*", ""])


def _attributes(net: BoardNet) -> list[str]:
    return [f"%TO.N,{_field(net.name)}*%", f"%TO{STORED},{POTENTIAL}{net.potential}*%"]


def _flash(number: int, pad: Pad) -> list[str]:
    return [f"D{10 + number}*", f"{_xy(pad.centre / GRID)}D03*"]


def _apertures(board: Board) -> list[str]:
    return [f"%ADD{10 + number}C,{pad.diameter:.6f}*%" for number, (_, pad) in enumerate(board.pads)]


def _copper(board: Board) -> list[str]:
    """The loops are painted from the largest down: an outer one dark, and a hole clear. The pads lie on the metal."""
    lines = ["%TA.AperFunction,ConnectorPad*%", *_apertures(board), "%TA.AperFunction,Conductor*%"]
    # A name for each net first, so that they read back in their order.
    lines += [line for net in board.nets for line in _attributes(net)]
    loops = [(area_of(loop), net, loop) for net in board.nets for piece in net.pieces for loop in piece.loops]
    for area, net, loop in sorted(loops, key=lambda item: -abs(item[0])):
        if len(on_grid(loop)) > 1:
            lines += [*_attributes(net), "%LPD*%" if area > 0 else "%LPC*%", "G36*", *_path(loop), "G37*"]
    lines += ["%LPD*%", "G01*"]
    for number, (net, pad) in enumerate(board.pads):
        lines += [*_attributes(net), *_flash(number, pad)]
    return [*lines, "%TD*%"]


def _drills(board: Board) -> str:
    """In the Excellon format. A board of one layer is not plated."""
    holes = [pad for pad in [*(pad for _, pad in board.pads), *board.holes] if pad.hole]
    sizes = list(dict.fromkeys(f"{pad.hole:.6f}" for pad in holes)) or [IDLE_TOOL]
    lines = ["M48", "; #@! TF.FileFunction,NonPlated,1,2,NPTH", "FMAT,2", "METRIC"]
    lines += [f"T{number:02}C{size}" for number, size in enumerate(sizes, 1)]
    lines += ["%", "G90", "G05"]
    for number, size in enumerate(sizes, 1):
        lines.append(f"T{number:02}")
        lines += [f"X{pad.centre.real:.6f}Y{pad.centre.imag:.6f}" for pad in holes if f"{pad.hole:.6f}" == size]
    return "\n".join([*lines, "M30", ""])


def _write(subject: Either, path: Path) -> Written:
    board = board_of(subject).undrilled()
    openings = [line for number, (_, pad) in enumerate(board.pads) for line in _flash(number, pad)]
    pen = ["%TA.AperFunction,Profile*%", f"%ADD10C,{EDGE_LINE}*%", "%TD*%", "D10*"]
    texts = [
        _file("Copper,L1,Top", "Positive", _copper(board)),
        _file("Soldermask,Top", "Negative", [*_apertures(board), *openings]),
        _file("Profile,NP", "Positive", [*pen, *(line for loop in board.edge for line in _path(loop))]),
        _drills(board),
    ]
    for file, text in zip([path, *_companions(path)], texts, strict=True):
        file.write_bytes(text.encode("ascii"))
    return board.written()


GERBER: Format[Either] = Format(
    write=_write,
    content=lambda subject: Content.LAYOUT,
    check=check_soldered,
    companions=_companions,
)
