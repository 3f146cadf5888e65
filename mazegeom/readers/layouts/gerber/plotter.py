"""One Gerber file, X2 or RS-274X, played as on a plotter (Ucamco, The Gerber Layer Format Specification)."""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.islands import PaintedShape
from mazegeom.readers.layouts import figures
from mazegeom.readers.layouts.artwork import POTENTIAL, Budget
from mazegeom.readers.layouts.gerber.apertures import Aperture, aperture
from mazegeom.support import checks, limits
from mazegeom.support.errors import InputError, brief

INCH = 25.4
STORED = "mazegeom"  # the name of our own attribute
NO_NET = ("", "N/C")
DOT = 0.01  # of a pen's width; some programs draw so short a line in place of a flash
PROFILE = object()  # the tag of a shape that draws the board's edge, on whichever layer

# A comment, an extended command between two %, or a word.
_COMMAND = re.compile(r"\s*(?:G0?4(?!\d)([^*]*)\*|%([^%]*)%|([^%*]*)\*)")
_WORD = re.compile(r"(?:N\d+)?((?:G\d{1,3})*)((?:[XYIJ][-+]?[\d.]{1,30})*)(?:D(\d{1,10}))?(?:M(\d{1,2}))?")
_MODAL_DRAW = re.compile(r"(?<=[*\n])[XY][-0-9Y]+\*")  # older files leave out a D01 that is repeated
_NUMBER = r"([-+]?[\d.]+)"
# Commands that were given up in 2012, and that nearly every file has only in a form which changes nothing.
_IDLE = re.compile(r"(?:IN|LN|IC|PF).*|KO|G04.*|ASAXBY|IR0+|(?:MI|OF|IO)(?:[AB][-+]?[0.]+)*|SF(?:[AB]0*1\.?0*)*")
_OBSOLETE = ("AS", "IR", "MI", "OF", "IO", "SF", "IJ", "KO", "IF")


@dataclass
class Plot:
    """The image of a file, in mm."""

    shapes: list[PaintedShape] = field(default_factory=list)
    paths: list[Edges] = field(default_factory=list)  # the centre lines of draws, and the contours of regions
    flashes: list[Edges] = field(default_factory=list)  # the outlines of flashes
    profile: list[Edges] = field(default_factory=list)  # those of the paths that are declared to be the board's edge
    grid: float = 0.0
    function: list[str] = field(default_factory=list)  # the fields of the attribute .FileFunction
    negative: bool = False
    potentials: dict[str, str] = field(default_factory=dict)


@dataclass
class _Block:
    """What is being gathered: the image, a block aperture, or what is to be stepped and repeated."""

    opened_by: str = ""
    shapes: list[PaintedShape] = field(default_factory=list)
    paths: list[Edges] = field(default_factory=list)


def file_function(text: str) -> list[str]:
    """Return the fields of the attribute .FileFunction, of a plot or a drill file, without reading the rest."""
    found = re.search(r"TF\.FileFunction,([^*\n]*)", text)
    return [part.strip() for part in found[1].split(",")] if found else []


def fewest_edges(text: str) -> int:
    """Return how many edges a plot has at least, by a quick count: 1 for a region's side, 4 for a track or pad."""

    def operations(part: str) -> int:
        drawn = part.count("D01*") + part.count("D03*") + part.count("D1*") + part.count("D3*")
        return drawn + _MODAL_DRAW.subn("", part)[1]

    in_regions = sum(operations(region.partition("G37")[0]) for region in text.split("G36")[1:])
    return in_regions + 4 * (operations(text) - in_regions)


def _number(text: str) -> float:
    try:
        return checks.number(float(text), "A number")
    except ValueError:
        raise InputError(f"{brief(text)} is no usable number. Write the file again.") from None


def _unescaped(text: str) -> str:
    return re.sub(r"\\u([0-9A-Fa-f]{4})|\\U(000[0-9A-Fa-f]{5})", lambda code: chr(int(code[1] or code[2], 16)), text)


def _tag_of_copy(tag: Hashable, copy: int) -> Hashable:
    """The copies on a panel are boards of their own, so their nets must not be joined by name."""
    return f"{tag}#{copy + 1}" if copy and isinstance(tag, str) else tag


def _commands(text: str) -> Iterator[re.Match[str]]:
    position = 0
    while command := _COMMAND.match(text, position):
        yield command
        position = command.end()


def plot(text: str, budget: Budget) -> Plot:
    """Return the image of a Gerber file."""
    budget.foresee(fewest_edges(text))
    plotter = _Plotter(budget)
    plotter.plot.function = file_function(text)
    for command in _commands(text):
        comment, extended, word = command.groups()
        try:
            if word is not None:
                plotter.word("".join(word.split()))
            elif extended is not None:
                plotter.extended([part.strip() for part in extended.replace("\n", "").split("*") if part.strip()])
            elif comment.strip().startswith("#@!"):  # an attribute, hidden from older programs
                plotter.attribute(comment.strip()[3:].strip(" %"))
            if plotter.has_ended:
                return plotter.finished()
        except InputError as error:
            raise InputError(f"Line {text.count(chr(10), 0, command.end()) + 1}: {error}") from None
    if plotter.digits is None:
        raise InputError("This is not Gerber X2 or RS-274X: it has no command %FS. Plot the layer in that format.")
    raise InputError("The file is cut off: it does not end with M02. Write or copy it again.")


class _Plotter:
    """The graphics state."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.plot = Plot()
        self.blocks = [_Block()]
        self.has_ended = False
        self.unit: float | None = None
        self.digits: tuple[int, int] | None = None  # before and after the point
        self.drops_trailing_zeros = False
        self.incremental = False
        self.macros: dict[str, list[str]] = {}
        self.apertures: dict[int, Aperture] = {}
        self.aperture: Aperture | None = None
        self.at = 0j
        self.operation = 2
        self.mode = 1  # straight, clockwise or anticlockwise
        self.single_quadrant = False
        self.contour: list[Edges] | None = None  # within a region
        self.clear = False
        self.mirroring = "N"
        self.degrees = 0.0
        self.scale = 1.0
        self.net: str | None = None
        self.defines_profile = False  # whether the apertures that are defined next draw the board's edge
        self.profile_pens: set[Aperture] = set()

    def finished(self) -> Plot:
        self._repeat()
        if len(self.blocks) > 1 or self.contour is not None:
            raise InputError("The file ends inside a region or a block. Write it again.")
        grid = self._unit() * 10.0 ** -self._digits()[1]
        return replace(self.plot, shapes=self.blocks[0].shapes, paths=self.blocks[0].paths, grid=grid)

    def _unit(self) -> float:
        if self.unit is None:
            raise InputError("The units are not given: %MOMM*% or %MOIN*% must come first. Add the right one.")
        return self.unit

    def _digits(self) -> tuple[int, int]:
        if self.digits is None:
            raise InputError("The command %FS is missing, so this is not X2 or RS-274X. Plot the layer in that format.")
        return self.digits

    def extended(self, words: list[str]) -> None:
        for k, word in enumerate(words):
            if word.startswith("AM"):
                self.macros[word[2:]] = words[k + 1 :]
                return
            if word[:2] in ("TF", "TA", "TO", "TD"):
                self.attribute(word)
            elif not _IDLE.fullmatch(word):
                self._parameter("".join(word.split()))

    def attribute(self, word: str) -> None:
        name, *fields = word.split(",")
        value = _unescaped(fields[0]) if fields else ""
        if name == "TO.N":
            self.net = None if value.strip() in NO_NET else value.replace("{slash}", "/")  # as KiCad has it
        elif name == "TA.AperFunction":
            self.defines_profile = value == "Profile"
        elif name in ("TD", "TD.N", "TD.AperFunction"):
            self.net = self.net if name == "TD.AperFunction" else None
            self.defines_profile &= name == "TD.N"
        elif name == "TF.FilePolarity":
            self.plot.negative = value == "Negative"
        elif name == f"TO{STORED}" and self.net is not None:
            self.plot.potentials[self.net] = value.removeprefix(POTENTIAL)

    def _parameter(self, word: str) -> None:
        code = word[:2]
        if found := re.fullmatch(r"FS([LTD]?)([AI]?)(?:[NG]\d)*X(\d)(\d)Y\3\4(?:[DM]\d)*", word):
            self.drops_trailing_zeros = found[1] == "T"
            self.incremental = found[2] == "I"
            self.digits = int(found[3]), int(found[4])
        elif word in ("MOMM", "MOIN"):
            self.unit = INCH if word == "MOIN" else 1.0
        elif found := re.fullmatch(r"ADD(\d{1,10})([^,]+)(?:,(.*))?", word):
            values = [_number(text) for text in re.split("[Xx]", found[3])] if found[3] else []
            self.apertures[int(found[1])] = defined = aperture(found[2], values, self.macros, self._unit())
            self.budget.spend(len(defined.shapes[0].edges))
            if self.defines_profile:
                self.profile_pens.add(defined)
        elif word in ("LPD", "LPC"):
            self.clear = word == "LPC"
        elif word in ("LMN", "LMX", "LMY", "LMXY"):
            self.mirroring = word[2:]
        elif code == "LR":
            self.degrees = _number(word[2:])
        elif code == "LS":
            self.scale = checks.within(_number(word[2:]), "The scale", 1e-9, 1e9)
        elif word in ("IPPOS", "IPNEG"):
            self.plot.negative |= word == "IPNEG"
        elif code in ("AB", "SR"):
            self._block(word)
        elif code in _OBSOLETE:
            raise InputError(f"The obsolete command {brief(word)} moves or alters the image. Plot it without that.")
        elif code in ("FS", "MO", "AD", "LP", "LM", "IP"):
            raise InputError(f"The command {brief(word)} is malformed. Write the file again.")
        else:
            raise InputError(f"The command {brief(word)} is unknown, and may alter the image. Plot it as Gerber X2.")

    def _block(self, word: str) -> None:
        if word.startswith("SR"):
            self._repeat()
        if word == "AB":
            if not self.blocks[-1].opened_by.startswith("AB"):
                raise InputError("A block is closed that was never opened. Write the file again.")
            block = self.blocks.pop()
            self.apertures[int(block.opened_by[3:])] = Aperture(block.shapes)
        elif re.fullmatch(rf"ABD\d{{1,10}}|SR(?=.)(X\d{{1,12}})?(Y\d{{1,12}})?(I{_NUMBER})?(J{_NUMBER})?", word):
            self.blocks.append(_Block(word))
            limits.require("nesting", len(self.blocks), "The depth of blocks within blocks")
        elif word != "SR":
            raise InputError(f"The command {brief(word)} is malformed. Write the file again.")

    def _repeat(self) -> None:
        """End a step and repeat, if one is open. The copies go up first, and then along."""
        if not self.blocks[-1].opened_by.startswith("SR"):
            return
        block = self.blocks.pop()
        given = {key: _number(text) for key, text in re.findall(f"([XYIJ]){_NUMBER}", block.opened_by)}
        columns, rows = (checks.integer(given.get(key, 1), "The number of repeats", 1) for key in "XY")
        if not block.shapes:
            return
        self.budget.spend((columns * rows - 1) * sum(len(shape.edges) + 1 for shape in block.shapes))
        for copy in range(columns * rows):
            column, row = divmod(copy, rows)
            shift = complex(column * given.get("I", 0), row * given.get("J", 0)) * self._unit()
            self.blocks[-1].shapes += [
                replace(s, edges=s.edges.mapped(1, shift), tag=_tag_of_copy(s.tag, copy)) for s in block.shapes
            ]
            self.blocks[-1].paths += [path.mapped(1, shift) for path in block.paths]

    def word(self, word: str) -> None:
        found = _WORD.fullmatch(word)
        if found is None:
            raise InputError(f"{brief(word)} is no command of Gerber X2 or RS-274X. Plot the layer in that format.")
        codes, coordinates, operation, stop = found.groups()
        for code in codes.split("G")[1:]:
            self._set_mode(int(code))
        if operation and int(operation) > 3:
            if int(operation) not in self.apertures:
                raise InputError(f"The aperture D{operation} is not defined. Plot the layer with its apertures.")
            self.aperture = self.apertures[int(operation)]
        elif coordinates or operation:
            self.operation = int(operation or self.operation)
            self._operate({key: self._length(text) for key, text in re.findall(f"([XYIJ]){_NUMBER}", coordinates)})
        self.has_ended = stop is not None and int(stop) in (0, 2, 30)

    def _set_mode(self, code: int) -> None:
        if code in (1, 2, 3):
            self.mode = code
        elif code in (36, 37):
            self._close_contour()
            self.contour = [] if code == 36 else None
        elif code in (70, 71):
            self.unit = INCH if code == 70 else 1.0
        elif code in (74, 75):
            self.single_quadrant = code == 74
        elif code in (90, 91):
            self.incremental = code == 91
        elif code not in (54, 55):  # which only announce an aperture or a flash
            raise InputError(f"The command G{code:02} is unknown. Plot the layer as Gerber X2 or RS-274X.")

    def _length(self, text: str) -> float:
        before, after = self._digits()
        if "." in text:
            return _number(text) * self._unit()
        missing = before + after - len(text.lstrip("+-")) if self.drops_trailing_zeros else 0
        return int(text) * 10**missing / 10**after * self._unit()

    def _operate(self, given: dict[str, float]) -> None:
        start = self.at
        if self.incremental:
            self.at += complex(given.get("X", 0), given.get("Y", 0))
        else:
            self.at = complex(given.get("X", start.real), given.get("Y", start.imag))
        if self.operation == 1:
            offset = complex(given.get("I", 0), given.get("J", 0))
            path = figures.line([start, self.at]) if self.mode == 1 or not offset else self._arc(start, offset)
            self.budget.spend(len(path))
            if self.contour is None:
                self._draw(path)
            else:
                self.contour.append(path)
        elif self.operation == 3:
            self._flash()
        else:
            self._close_contour()

    def _arc(self, start: complex, offset: complex) -> Edges:
        """In the single-quadrant mode the offset has no signs, and the centre is the one that fits."""
        sign = 1 if self.mode == 3 else -1

        def sweep(centre: complex) -> float:
            return sign * (sign * (cmath.phase(self.at - centre) - cmath.phase(start - centre)) % math.tau)

        if not self.single_quadrant:
            return figures.arc_about(start + offset, start, self.at, sweep(start + offset) or sign * math.tau)
        centres = [start + complex(x * offset.real, y * offset.imag) for x in (1, -1) for y in (1, -1)]
        centre = min(centres, key=lambda c: (abs(sweep(c)) > 0.6 * math.pi, abs(abs(self.at - c) - abs(offset))))
        return figures.arc_about(centre, start, self.at, sweep(centre))

    def _close_contour(self) -> None:
        contour = Edges.join(self.contour or [])
        if len(contour):
            loop = Edges.join([contour, figures.line([contour.b[-1], contour.a[0]])])
            self._paint(loop)
            self.blocks[-1].paths.append(loop)
            self.contour = []

    def _paint(self, edges: Edges, clear: bool = False) -> None:
        self.blocks[-1].shapes.append(PaintedShape(edges, self.net, clear=self.clear != clear))

    def _selected(self) -> Aperture:
        if self.aperture is None:
            raise InputError("Something is drawn before an aperture is selected. Write the file again.")
        return self.aperture

    def _transformed(self, edges: Edges, shift: complex = 0) -> Edges:
        """An aperture is mirrored first. To mirror x is to mirror y, and turn by 180 degrees."""
        factor = self.scale * figures.turn(self.degrees) * (-1 if "X" in self.mirroring else 1)
        return figures.placed(edges, factor, shift, mirror=self.mirroring in ("X", "Y"))

    def _flash(self) -> None:
        shapes = self._selected().shapes
        self.budget.spend(sum(len(shape.edges) + 1 for shape in shapes))
        for shape in shapes:
            self._paint(self._transformed(shape.edges, self.at), shape.clear)
            self.plot.flashes.append(self.blocks[-1].shapes[-1].edges)

    def _draw(self, path: Edges) -> None:
        pen = self._selected()
        self.blocks[-1].paths.append(path)
        if pen.diameter is not None:
            width = pen.diameter * self.scale
            edges = figures.track(path, width) if len(path) else figures.disk(width, self.at)
        elif pen.convex is not None and not path.sweep.any():
            edges = figures.swept(self._transformed(pen.convex), path.a[0] if len(path) else self.at, self.at)
        else:
            raise InputError(
                "Only a circle can draw an arc, and only a standard aperture a line. Plot the layer again."
            )
        self.budget.spend(len(edges) - len(path))
        if pen.diameter and (not len(path) or path.length.sum() < DOT * pen.diameter):
            self.plot.flashes.append(edges)
        if pen in self.profile_pens:
            self.plot.profile.append(path)
        self.blocks[-1].shapes.append(
            PaintedShape(edges, PROFILE if pen in self.profile_pens else self.net, self.clear)
        )
