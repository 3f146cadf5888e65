"""A drill file, in the Excellon format and its modern subset XNC: holes, and slots that are drilled or routed.

Many files leave their unit or their decimal point unsaid. `number_formats` lists what they may mean.
"""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.readers.layouts import figures
from mazegeom.readers.layouts.gerber.plotter import INCH
from mazegeom.support import limits
from mazegeom.support.errors import InputError, brief

USUAL_DIGITS = {INCH: (2, 4), 1.0: (3, 3)}  # before and after the point
DIGITS = range(1, 7)  # that either side of the point may have
FINEST_DRILL = 0.1  # mm; if a file does not give its unit, none of its tools is finer
WIDEST_DRILL = 10.0  # mm; and not all of them are wider

MOVE, STRAIGHT, CLOCKWISE, ANTICLOCKWISE, DRILL = 0, 1, 2, 3, 5  # the modes, by their G codes

_NUMBER = r"[-+]?(?:[0-9]{1,12}\.?[0-9]{0,20}|\.[0-9]{1,20})"
_FIELDS = re.compile(rf"(?:[XYIJA]{_NUMBER})+")
_UNITS = re.compile(r"(?m)^[ \t]*(METRIC|M71|INCH|M72)(?:, *([LT])Z)?(?:, *(0+)\.(0+))?(?:, *([LT])Z)?")
_TOOL = re.compile(rf"T([0-9]{{1,6}})(?:[BFHSZ]{_NUMBER}|C({_NUMBER}))*")
# Allegro gives its tools only in comments.
_HOLE_SIZE = re.compile(
    rf"(?:T([0-9]{{1,6}}) +)?Holesize +([0-9]{{1,6}})\. += +({_NUMBER}) .*?(NON_)?PLATED +(MILS|MM)"
)
# Settings of the machine, which say nothing about the holes.
_IDLE = re.compile(
    r"M48|M95|M0[689]|%|G40|G93X0Y0|M47.*|[FS][0-9]+|(?:FMAT|VER|ATC|DETECT|TCST|OM48|BLKD|SBK|SG|RSB|R,).*"
)


@dataclass(frozen=True)
class NumberFormat:
    unit: float  # in mm
    before: int  # digits before the point, which count only if the leading zeros are kept
    after: int
    keeps_leading_zeros: bool

    def __str__(self) -> str:
        digits = f"{self.before} digits before" if self.keeps_leading_zeros else f"{self.after} digits after"
        return f"{'inches' if self.unit == INCH else 'mm'}, with {digits} the point"

    def value(self, text: str) -> float:
        """Return a coordinate in the file's unit."""
        if "." in text:
            return float(text)
        decimals = len(text.lstrip("+-")) - self.before if self.keeps_leading_zeros else self.after
        return int(text) * 10.0**-decimals


@dataclass(frozen=True, eq=False)
class ToolCut:
    """A hole, or a slot along a path. In mm."""

    centre: complex
    diameter: float
    plated: bool | None  # None if its tool does not say
    path: Edges = figures.NOTHING

    @property
    def outline(self) -> Edges:
        return figures.track(self.path, self.diameter) if len(self.path) else figures.disk(self.diameter, self.centre)


def is_drill_file(text: str) -> bool:
    """Return whether a text has the header, or else lines that choose a tool and lines that give places."""
    if re.search(r"(?m)^[ \t]*M48[ \t]*$", text[:20_000]):
        return True
    has_tools = re.search(r"(?m)^[ \t]*T[0-9]+(?:[CFS][0-9.]+)*[ \t]*$|Holesize", text)
    return bool(has_tools and re.search(rf"(?m)^[ \t]*(?:G0?0)?X{_NUMBER} *Y{_NUMBER}[ \t]*(?:$|G85)", text))


def number_formats(text: str) -> list[NumberFormat]:
    """Return the formats that agree with all that a file declares, the most usual first."""
    commands = re.sub(r";.*", "", text).upper()
    declared = list(_UNITS.finditer(commands))
    zeros = [found[2] or found[5] for found in declared if found[2] or found[5]]
    digits = [(len(found[3]), len(found[4])) for found in declared if found[3]]
    commented = re.findall(r"(?:FILE_FORMAT=|FORMAT=\{|Format *: *)([0-9])[:.]([0-9])", text)
    digits += [(int(before), int(after)) for before, after in commented]
    whole = re.findall(r"[XY][-+]?(0*[1-9][0-9]*)(?![0-9.])", commands)
    has_leading_zeros = any(number[0] == "0" for number in whole)

    formats = []
    for unit in [_unit_of(declared[0][1])] if declared else _undeclared_units(text, commands):
        before, after = digits[0] if digits else USUAL_DIGITS[unit]
        for keeps in [zeros[0] == "L"] if zeros else [has_leading_zeros, not has_leading_zeros]:
            formats.append(NumberFormat(unit, before, after, keeps))
            if not digits:
                formats += [NumberFormat(unit, *((k, after) if keeps else (before, k)), keeps) for k in DIGITS]
    # Of the formats that read the numbers alike, one is enough.
    samples = list({len(number): number for number in whole}.values())
    different: dict[tuple[float, ...], NumberFormat] = {}
    for format in formats:
        different.setdefault((format.unit, *map(format.value, samples)), format)
    return list(different.values())


def _unit_of(word: str) -> float:
    return INCH if word in ("INCH", "M72", "MILS") else 1.0


def _undeclared_units(text: str, commands: str) -> list[float]:
    """Return the units in which the tools have sizes that drills have."""
    if commented := _HOLE_SIZE.search(text):
        return [_unit_of(commented[5])]
    finest = min((float(tool[2]) for tool in _TOOL.finditer(commands) if tool[2]), default=0.0)
    return [unit for unit in USUAL_DIGITS if FINEST_DRILL <= finest * unit <= WIDEST_DRILL] or list(USUAL_DIGITS)


def cuts(text: str, format: NumberFormat) -> Iterator[ToolCut]:
    """Yield the holes and slots of a file, in its order."""
    machine = _DrillingMachine(format)
    command = ""
    for number, line in enumerate(text.split("\n"), 1):
        code, _, comment = line.partition(";")
        try:
            if comment:
                machine.comment(comment)
            if code.strip():
                command = "".join(code.split()).upper()
                if command == "M30":
                    return
                yield from machine.command(command)
        except InputError as error:
            raise InputError(f"Line {number}: {error}") from None
    if command != "M00":
        raise InputError("The file is cut off: it does not end with M30. Write or copy it again.")


class _DrillingMachine:
    def __init__(self, format: NumberFormat) -> None:
        self.format = format
        self.unit = format.unit
        self.diameters: dict[int, float] = {}
        self.plating: dict[int, bool | None] = {}
        self.plated: bool | None = None  # of the tools that come next
        self.tool = 0
        self.counts_tools = False  # as older files of Allegro do: each stop is a change to the next tool
        self.at = 0j
        self.is_incremental = False
        self.mode = DRILL
        self.is_down = False

    def comment(self, text: str) -> None:
        if found := _HOLE_SIZE.search(text):
            tool = int(found[1] or found[2])
            self.diameters[tool] = float(found[3]) * (INCH / 1000 if found[5] == "MILS" else 1)
            self.plating[tool] = not found[4]
            self.counts_tools = not found[1]
            self.tool = 1
        elif found := re.search(r"(?i)(?:TYPE=|AperFunction,|Contents:.*/ )(NON[-_]?)?PLATED", text):
            self.plated = not found[1]

    def command(self, command: str) -> Iterator[ToolCut]:
        if found := _UNITS.fullmatch(command):
            self.unit = _unit_of(found[1])
        elif found := _TOOL.fullmatch(command):
            self._choose_tool(int(found[1]), found[2])
        elif command == "M00":
            self.tool += self.counts_tools
        elif command in ("M15", "M16", "M17"):
            self.is_down = command == "M15"
        elif command in ("G90", "G91", "ICI", "ICI,ON", "ICI,OFF"):
            self.is_incremental = command not in ("G90", "ICI,OFF")
        elif found := re.fullmatch(r"R([0-9]{1,12})(.+)", command):
            limits.require("curves", 4 * int(found[1]), "The number of arcs round the repeated holes")
            step = self._fields(found[2])
            for _ in range(int(found[1])):
                self.at += complex(step.get("X", 0), step.get("Y", 0))
                yield self._cut(figures.NOTHING)
        elif "G85" in command:
            first, _, second = command.partition("G85")
            self._move(self._fields(first) if first else {})
            start = self._move(self._fields(second))
            yield self._cut(figures.line([start, self.at]))
        elif not _IDLE.fullmatch(command):
            yield from self._motion(command)

    def _choose_tool(self, tool: int, diameter: str | None) -> None:
        self.tool = tool
        self.counts_tools = False
        self.mode = DRILL
        if diameter:
            self.diameters[tool] = float(diameter) * self.unit
        if self.plating.get(tool) is None:  # it is said where the tool is defined, or else where it is first used
            self.plating[tool] = self.plated

    def _motion(self, command: str) -> Iterator[ToolCut]:
        if found := re.match(r"G(0?[01235]|81)(?![0-9])", command):
            self.mode = DRILL if found[1] == "81" else int(found[1])
            command = command[found.end() :]
        if not command:
            return
        given = self._fields(re.sub(r"F[0-9]+$", "", command))  # less the feed rate
        start = self._move(given)
        if self.mode == DRILL:
            yield self._cut(figures.NOTHING)
        elif self.is_down and self.mode != MOVE:
            yield self._cut(figures.line([start, self.at]) if self.mode == STRAIGHT else self._arc(start, given))

    def _arc(self, start: complex, given: dict[str, float]) -> Edges:
        """Return an arc by its radius A, and then of at most half a turn; or by its centre."""
        sign = 1 if self.mode == ANTICLOCKWISE else -1
        if given.get("A"):
            sweep = 2 * math.asin(min(abs((self.at - start) / given["A"]) / 2, 1))
            return figures.arc_about(start, start, self.at, sign * sweep)
        centre = start + complex(given.get("I", 0), given.get("J", 0))
        sweep = sign * (cmath.phase(self.at - centre) - cmath.phase(start - centre)) % math.tau or math.tau
        return figures.arc_about(centre, start, self.at, sign * sweep)

    def _fields(self, text: str) -> dict[str, float]:
        if not _FIELDS.fullmatch(text):
            raise InputError(f"{brief(text)} is no known command of a drill file. Write it as plain Excellon.")
        return {key: self.format.value(n) * self.unit for key, n in re.findall(rf"([XYIJA])({_NUMBER})", text)}

    def _move(self, given: dict[str, float]) -> complex:
        """Move the tool, and return where it was."""
        start = self.at
        if self.is_incremental:
            self.at += complex(given.get("X", 0), given.get("Y", 0))
        else:
            self.at = complex(given.get("X", start.real), given.get("Y", start.imag))
        return start

    def _cut(self, path: Edges) -> ToolCut:
        """Return the cut along a path, or with none the hole on the spot."""
        if self.tool not in self.diameters:
            raise InputError(
                f"The tool T{self.tool} has no diameter. Write the file with its tools, or begin it with a line for "
                f"each, such as T{self.tool}C{0.03 if self.unit == INCH else 0.8}. If its cuts do not matter, "
                "take it away."
            )
        centre = complex(path.middle.mean()) if len(path) else self.at
        return ToolCut(centre, self.diameters[self.tool], self.plating.get(self.tool), path)
