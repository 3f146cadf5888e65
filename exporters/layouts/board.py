"""What all layout formats write: one layer of metal by conductor, with its pads, its holes and the board's edge."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from mazegeom.exporters.format import Written
from mazegeom.exporters.subject import AnySubject
from mazegeom.geometry.edges.arrays import Edges, polygon, rectangle
from mazegeom.geometry.maps.islands import Island
from mazegeom.geometry.maps.overlay import Patch
from mazegeom.geometry.model.curves import EndlessLine
from mazegeom.geometry.model.description import all_curves, refuse_films
from mazegeom.geometry.model.fittings import Fittings
from mazegeom.shapes.plane import PlaneShape
from mazegeom.shaping.measures import measure
from mazegeom.shaping.measures.inscribed import widest_disk
from mazegeom.shaping.outlines.plans import Part, contains
from mazegeom.shaping.solids.bodies import bodies_of
from mazegeom.shaping.solids.parts import conductor_parts
from mazegeom.support.errors import InputError, place, warn

Either = AnySubject

GRID = 1e-6  # mm, in every format
FEWEST_STEPS = 10  # of the grid, across the narrowest gap or metal
FARTHEST = 2000.0  # mm from the origin; KiCad and GDSII count nanometres in 32 bits
MARGIN = 1.0  # mm from the copper to the board's edge, unless the part has a base; a router needs about 0.3
LARGEST_PAD = 2.0  # mm, of one that the user has not asked for: enough for a wire
SMALLEST_PAD = 0.5  # mm, that can be soldered by hand
PAD_SHARE = 0.9  # of the metal's width. The mask then overlaps the copper, and holds it down.
WIDTH_NOISE = 1e-9  # relative; metal that is drawn at exactly the limit must pass


@dataclass(frozen=True)
class Pad:
    """An opening in the solder mask, over a conductor's metal."""

    centre: complex
    diameter: float
    hole: float | None = None


@dataclass(frozen=True, eq=False)
class CopperPiece:
    """Connected metal."""

    loops: Patch
    terminals: Sequence[Pad]
    floats: bool

    @cached_property
    def core(self) -> Pad:
        """Nearly the largest circle in it."""
        centre, radius = widest_disk(Edges.join(self.loops))
        return Pad(centre, 2 * PAD_SHARE * radius)

    @property
    def pads(self) -> Sequence[Pad]:
        """A piece that has no terminal gets a pad where it is widest, unless it floats."""
        if self.terminals or self.floats:
            return self.terminals
        return [replace(self.core, diameter=min(self.core.diameter, LARGEST_PAD))]


@dataclass(frozen=True, eq=False)
class BoardNet:
    name: str
    potential: float | str
    pieces: Sequence[CopperPiece]

    @property
    def area(self) -> float:
        return Part(self.name, [piece.loops for piece in self.pieces]).area


@dataclass(frozen=True, eq=False)
class Board:
    """In mm."""

    nets: Sequence[BoardNet]
    holes: Sequence[Pad]  # other than those of the pads
    edge: Sequence[Edges]

    @property
    def pads(self) -> list[tuple[BoardNet, Pad]]:
        return [(net, pad) for net in self.nets for piece in net.pieces for pad in piece.pads]

    def undrilled(self) -> Board:
        """With the pads' holes filled. A board is etched so, and drilled afterwards."""

        def filled(piece: CopperPiece) -> CopperPiece:
            drilled = [pad for pad in piece.terminals if pad.hole]
            kept = [loop for loop in piece.loops[1:] if not any(_is_hole(loop, pad) for pad in drilled)]
            return replace(piece, loops=[piece.loops[0], *kept])

        return replace(self, nets=[replace(net, pieces=list(map(filled, net.pieces))) for net in self.nets])

    def written(self, with_pads: bool = True, chord: float | None = None) -> Written:
        pads = tuple((net.name, pad.centre.real, pad.centre.imag, pad.diameter) for net, pad in self.pads)
        return Written(areas={net.name: net.area for net in self.nets}, pads=pads if with_pads else (), chord=chord)


def _is_hole(loop: Edges, pad: Pad) -> bool:
    return bool(abs(2 * abs(loop.a - pad.centre) - (pad.hole or 0)).max() < GRID)


def _metal(subject: Either) -> tuple[list[Part], list[Edges]]:
    """That of each conductor; and the outline of the material that it stands on, if that has one."""
    refuse_films(subject.condenser, "A layout")
    if isinstance(subject.shape, PlaneShape):
        if any(isinstance(curve, EndlessLine) for curve in all_curves(subject.condenser)):
            raise InputError(
                "The shape has an endless line, as a cross-section has, and a layout is a view from above. For a "
                "comb, give the parameter length, or `in_space`."
            )
        return conductor_parts(subject.shape.region.partition), []
    bodies = bodies_of(subject.shape.stack)
    metal = [body for body in bodies if body.role.kind == "conductor"]
    for body in metal:
        if body.uprights:
            raise InputError(f"Conductor {body.role.name!r} has a wall of no thickness. Give `wall`, such as 1mm.")
    heights = sorted({prism.z for body in metal for prism in body.prisms})
    if len(heights) > 1:
        raise InputError(
            f"A layout is written with one layer of metal, and this part has metal from z = {heights[0][0]:g} to "
            f"{heights[0][1]:g} and from {heights[1][0]:g} to {heights[1][1]:g}. Write it as STEP instead."
        )
    below = [prism for body in bodies if body not in metal for prism in body.prisms if prism.z[1] == heights[0][0]]
    edge = [patch[0] for prism in below[:1] for patch in prism.plan.patches]
    return [Part(body.role.name, [p for prism in body.prisms for p in prism.plan.patches]) for body in metal], edge


def board_of(subject: Either) -> Board:
    scale = subject.millimetres
    fittings = subject.condenser.fittings or Fittings()
    potentials = {conductor.name: conductor.potential for conductor in subject.condenser.conductors}
    parts, edge = _metal(subject)
    terminals = [
        Pad(complex(*pad.center) * scale, PAD_SHARE * pad.diameter * scale, pad.hole and pad.hole * scale)
        for pad in fittings.terminals
    ]
    nets = []
    for part in parts:
        pieces = []
        for patch in part.patches:
            loops = [loop.mapped(scale, 0) for loop in patch]
            pads = [pad for pad in terminals if _lies_on(pad, loops)]
            pieces.append(CopperPiece(loops, pads, floats=isinstance(potentials[part.name], str)))
        nets.append(BoardNet(part.name, potentials[part.name], pieces))

    if fittings.base:
        edge = [polygon([complex(*corner) for corner in fittings.base])]
    edge = edge or [rectangle(Edges.join(part.outline for part in parts).bounds(), MARGIN / scale)]
    holes = [Pad(complex(*hole.center) * scale, 0.0, hole.diameter * scale) for hole in fittings.holes]
    return Board(nets, holes, [loop.mapped(scale, 0) for loop in edge])


def _lies_on(pad: Pad, loops: Patch) -> bool:
    beside_the_hole = pad.centre + ((pad.hole or 0) + pad.diameter / PAD_SHARE) / 4
    return bool(contains(Edges.join(loops), np.array([beside_the_hole]))[0])


def check(subject: Either, board: Board, path: Path) -> None:
    """Refuse what cannot be made, or held on the grid; and warn of what the file leaves out."""
    scale = subject.millimetres
    parts = [Part(net.name, [piece.loops for piece in net.pieces]) for net in board.nets]
    reach = max(map(abs, Edges.join([*board.edge, *(part.outline for part in parts)]).bounds()))
    if reach > FARTHEST:
        raise InputError(
            f"Cannot write {path}: the part reaches {reach:.4g} mm from the origin, and a layout only "
            f"{FARTHEST:g} mm. Give a smaller `size`, or move it."
        )
    thinnest = min(filter(None, map(measure.thinnest_of, parts)), key=lambda wall: wall.width, default=None)
    least = subject.length("min_width")
    if thinnest and least is not None and thinnest.width < least * scale * (1 - WIDTH_NOISE):
        raise InputError(
            f"Cannot write {path}: conductor {thinnest.names[0]!r} is {thinnest.width:.6g} mm wide at "
            f"{place(thinnest.at, 6)}, less than `min_width` {least * scale:g} mm. Make the metal wider."
        )
    if finest(subject, board) < FEWEST_STEPS * GRID:
        raise InputError(
            f"Cannot write {path}: the part has details of {finest(subject, board) / GRID:.2g} nm, and the file's "
            "grid is 1 nm. Give a larger `size`."
        )
    _warn_of_losses(subject, board, path)


def check_soldered(subject: Either, path: Path) -> None:
    """For a board, whose pads must also take a wire."""
    board = board_of(subject)
    check(subject, board, path)
    small = [(net, pad) for net, pad in board.pads if pad.diameter < SMALLEST_PAD]
    if small:
        warn(
            f"The pad on {small[0][0].name!r} in {path} is only {small[0][1].diameter:.2g} mm wide. To solder a wire "
            "to it, give `terminals`, such as 2mm."
        )


def finest(subject: Either, board: Board) -> float:
    """The narrowest gap or piece, in mm. A piece is taken at its mean width."""
    gap = subject.shape.smallest_gap()
    islands = [Island(piece.loops) for net in board.nets for piece in net.pieces]
    widths = [2 * island.area / float(island.edges.length.sum()) for island in islands]
    return min(gap.width * subject.millimetres if gap else math.inf, *widths)


def _warn_of_losses(subject: Either, board: Board, path: Path) -> None:
    """In space the materials are the board itself, which no layout holds."""
    condenser = subject.condenser
    written = {net.name for net in board.nets}
    lost = [f"the conductor {c.name!r}" for c in condenser.conductors if c.name not in written or not c.curves]
    if isinstance(subject.shape, PlaneShape):
        lost += [f"the material {material.name!r}" for material in condenser.materials]
        lost += ["the insulated edges"] if condenser.insulators else []
    if lost:
        warn(f"{path} holds one layer of metal, and so not {', '.join(dict.fromkeys(lost))}.")
