"""A drill file, in the Excellon format and its modern subset XNC: holes, and slots that are drilled or routed."""

from __future__ import annotations

import cmath
import math
import re
from dataclasses import dataclass, field

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.readers.layouts import figures
from mazegeom.readers.layouts.artwork import Budget
from mazegeom.readers.layouts.gerber.plotter import INCH
from mazegeom.support.errors import InputError, brief

_NUMBER = r"[-+]?(?:\d{1,12}\.?\d{0,20}|\.\d{1,20})"
_FIELDS = re.compile(rf"(?:[XYIJA]{_NUMBER})+")
# Settings of the machine, which say nothing about the holes.
_IDLE = re.compile(r"M48|M95|%|G90|G40|G93X0Y0|M47.*|(?:FMAT|VER|ATC|DETECT|TCST|OM48|BLKD|SBK|SG|RSB|R,|ICI,OFF).*")


@dataclass
class Drilling:
    """In mm."""

    holes: list[tuple[Edges, bool | None]] = field(default_factory=list)  # whether plated, if its tool says so
    function: list[str] = field(default_factory=list)  # the fields of the attribute .FileFunction
    assumed: str = ""  # the format of the numbers, if that had to be guessed


def is_drill_file(text: str) -> bool:
    return re.search(r"(?m)^\s*M48\s*$", text[:4000]) is not None


def drilling(text: str, budget: Budget) -> Drilling:
    machine = _Machine(budget)
    for number, line in enumerate(text.split("\n"), 1):
        command, _, comment = line.partition(";")
        command = "".join(command.split()).upper()
        if command in ("M30", "M00"):
            return machine.result
        try:
            machine.comment(comment)
            if command and not _IDLE.fullmatch(command):
                machine.command(command)
        except InputError as error:
            raise InputError(f"Line {number}: {error}") from None
    raise InputError("The file is cut off: it does not end with M30. Write or copy it again.")


class _Machine:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.result = Drilling()
        self.unit: float | None = None
        self.digits: tuple[int, int] | None = None  # before and after the point
        self.keeps_leading_zeros = False
        self.tools: dict[int, tuple[float, bool | None]] = {}  # the diameter, and whether its holes are plated
        self.tool = 0
        self.plated: bool | None = None  # of the tools that are defined next
        self.at = 0j
        self.mode = 5  # 0 moves, 1 routes straight, 2 clockwise, 3 anticlockwise, and 5 drills
        self.is_down = False

    def comment(self, text: str) -> None:
        if found := re.search(r"(?:FILE_FORMAT=|FORMAT=\{)(\d):(\d)", text):
            self.digits = int(found[1]), int(found[2])
        elif found := re.search(r"TF\.FileFunction,(.*)", text):
            self.result.function = found[1].strip().split(",")
        elif found := re.search(r"(?i)(?:TYPE=|AperFunction,)(NON_?)?PLATED", text):
            self.plated = not found[1]

    def command(self, command: str) -> None:
        if found := re.fullmatch(r"(METRIC|M71|INCH|M72)(?:,([LT])Z)?(?:,(0+)\.(0+))?", command):
            self.unit = 1.0 if found[1] in ("METRIC", "M71") else INCH
            self.keeps_leading_zeros = found[2] == "L" if found[2] else self.keeps_leading_zeros
            self.digits = (len(found[3]), len(found[4])) if found[3] else self.digits
        elif found := re.fullmatch(rf"T(\d{{1,6}})(?:[BFHSZ]{_NUMBER}|C({_NUMBER}))*", command):
            self.tool = int(found[1])
            if found[2]:
                self.tools[self.tool] = float(found[2]) * self._unit(), self.plated
        elif command in ("M15", "M16", "M17"):
            self.is_down = command == "M15"
        elif found := re.fullmatch(r"R(\d{1,12})(.+)", command):
            step = self._fields(found[2])
            self.budget.spend(4 * int(found[1]))
            for _ in range(int(found[1])):
                self.at += complex(step.get("X", 0), step.get("Y", 0))
                self._cut(figures.NOTHING)
        elif "G85" in command:
            first, _, second = command.partition("G85")
            self._move(self._fields(first))
            start = self.at
            self._move(self._fields(second))
            self._cut(figures.line([start, self.at]))
        else:
            self._motion(command)

    def _motion(self, command: str) -> None:
        if found := re.match(r"G(0[01235]|81)", command):
            self.mode = 5 if found[1] == "81" else int(found[1])
            command = command[3:]
        if not command:
            return
        start = self.at
        given = self._fields(command)
        self._move(given)
        if self.mode == 5:
            self._cut(figures.NOTHING)
        elif self.is_down and self.mode == 1:
            self._cut(figures.line([start, self.at]))
        elif self.is_down and self.mode:
            self._cut(self._arc(start, given))

    def _arc(self, start: complex, given: dict[str, float]) -> Edges:
        """By its radius A, and then of at most half a turn; or by its centre."""
        sign = 1 if self.mode == 3 else -1
        if given.get("A"):
            sweep = 2 * math.asin(min(abs((self.at - start) / given["A"]) / 2, 1))
            return figures.arc_about(start, start, self.at, sign * sweep)
        centre = start + complex(given.get("I", 0), given.get("J", 0))
        sweep = sign * (cmath.phase(self.at - centre) - cmath.phase(start - centre)) % math.tau or math.tau
        return figures.arc_about(centre, start, self.at, sign * sweep)

    def _unit(self) -> float:
        if self.unit is None:
            raise InputError("The units are not given: METRIC or INCH must come first. Add the right one.")
        return self.unit

    def _fields(self, text: str) -> dict[str, float]:
        if not _FIELDS.fullmatch(text):
            raise InputError(f"{brief(text)} is no known command of a drill file. Write it with absolute coordinates.")
        return {key: self._length(number) for key, number in re.findall(rf"([XYIJA])({_NUMBER})", text)}

    def _length(self, text: str) -> float:
        if "." in text or not int(text):
            return float(text) * self._unit()
        before, after = self.digits or ((2, 4) if self._unit() == INCH else (3, 3))
        if self.digits is None:
            self.result.assumed = f"{before} digits before the point, and {after} after it"
        missing = before + after - len(text.lstrip("+-")) if self.keeps_leading_zeros else 0
        return int(text) * 10.0 ** (missing - after) * self._unit()

    def _move(self, given: dict[str, float]) -> None:
        self.at = complex(given.get("X", self.at.real), given.get("Y", self.at.imag))

    def _cut(self, path: Edges) -> None:
        """Along a path, or with none on the spot."""
        if self.tool not in self.tools:
            raise InputError(f"The tool T{self.tool} has no diameter. Write the drill file with its header.")
        diameter, plated = self.tools[self.tool]
        edges = figures.track(path, diameter) if len(path) else figures.disk(diameter, self.at)
        self.budget.spend(len(edges))
        self.result.holes.append((edges, plated))
