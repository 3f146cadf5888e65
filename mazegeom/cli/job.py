"""What the commands that take a SOURCE share: read it, build the shape, check the outputs, and write them."""

from __future__ import annotations

import sys
from argparse import Namespace
from contextlib import redirect_stdout
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from mazegeom import api, sources
from mazegeom.cli.terminal import Report, progress, say
from mazegeom.exporters import table as exporters
from mazegeom.families.table import value_of
from mazegeom.geometry.region import find_region
from mazegeom.options import Options
from mazegeom.shaping.measure import Narrowest, smallest_gap, thinnest_wall
from mazegeom.solution import Solution
from mazegeom.support.errors import InputError, place


def assignments(words: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not (equals and name and value):
            raise InputError(f"A parameter is given as name=value, such as m=7, not {word!r}.")
        if found.setdefault(name, value) != value:
            raise InputError(f"The parameter {name} is given twice. Give it once.")
    return found


def given(arguments: Namespace, names: Any) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name, None) is not None}


class Job:
    """Making one refuses all bad input, before any long work and with nothing written."""

    def __init__(self, arguments: Namespace, marked: bool = False) -> None:
        self.report = Report(arguments.json)
        self.options = Options.of(given(arguments, [field.name for field in fields(Options)]))
        self.paths = [Path(name) for name in getattr(arguments, "output", [])]
        self.parameters = {name: value_of(text) for name, text in assignments(arguments.parameters).items()}
        api.check_paths(self.paths, self.options, sources.input_file(arguments.source))
        with progress("reading"), redirect_stdout(sys.stderr):  # a user's function may print
            self.reading = sources.read(arguments.source, self.parameters, **given(arguments, sources.READING))
            self.options = api.settled(self.reading.condenser, self.options)
            self.condenser = api.built(self.reading.condenser, self.options)
            self.region = find_region(self.condenser)
            self.outputs = api.Outputs(self.region, self.paths, self.options, self._marks() if marked else None)
        self.unit = self.condenser.units or "mm"
        self.report.data.update(
            notes=self.reading.notes, repairs=[asdict(r) | {"text": str(r)} for r in self.reading.repairs]
        )
        for warning in self.reading.warnings:
            say(f"warning: {warning}")

    def _marks(self) -> Any:
        from mazegeom.exporters.subject import Marks

        reading, before, after = self.reading, self.reading.condenser.bounds, self.condenser.bounds
        scale = 1.0
        if self.options.size is not None:
            after = reading.condenser.scaled(size=self.options.size).bounds
            scale = (after[2] - after[0]) / (before[2] - before[0])
        spots = [[scale * complex(item.x, item.y) for item in items] for items in (reading.repairs, reading.gaps)]
        return Marks([scale * z for z in reading.pieces], *spots)

    def tell_reading(self, most_repairs: int | None = 5) -> None:
        if self.reading.notes:
            roles = [
                f"{c.name!r} " + (c.potential if isinstance(c.potential, str) else f"at {c.potential:g}")
                for c in self.condenser.conductors
            ]
            roles += ["insulated edges"] * bool(self.condenser.insulators)
            roles += [f"{m.name!r} of permittivity {m.permittivity:g}" for m in self.condenser.materials]
            lines = [
                f"{self.reading.notes[0]}: {', '.join(roles[:12])}{', ...' * (len(roles) > 12)}",
                *self.reading.notes[1:],
            ]
            self.report.rows("read", lines)
            self.report.rows(
                "repairs", [str(repair) for repair in self.reading.repairs], most_repairs, " (inspect lists all)"
            )
            for line in lines if self.report.as_json else ():
                say(line)

    def tell_clearances(self, always: bool = False) -> None:
        """For a shape that is to be made."""
        if (radius := self.options.length("defeature", self.condenser.units)) is not None:
            self.report.data["defeature"] = {"radius": radius}
            self.report.row("defeatured", f"any cusps are cut at the radius {radius:g} {self.unit}")
        solid = any(exporters.kind(path) in ("step", "printing") for path in self.paths)
        if always or solid or self.options.wall is not None or self.options.min_gap is not None:
            self._tell("smallest_gap", smallest_gap(self.region.layout))
            self._tell("thinnest_wall", thinnest_wall(self.region.layout))

    def _tell(self, key: str, found: Narrowest | None) -> None:
        if found:
            self.report.data[key] = {
                "width": found.width,
                "x": found.at.real,
                "y": found.at.imag,
                "conductors": found.names,
            }
            names = (
                f"between {found.names[0]!r} and {found.names[1]!r}"
                if len(found.names) > 1
                else f"in {found.names[0]!r}"
            )
            self.report.row(key.replace("_", " "), f"{found.width:.6g} {self.unit} {names} at {place(found.at, 6)}")

    def write(self, solution: Solution | None = None) -> None:
        self.report.data["files"] = [str(path) for path in self.paths]
        for path in self.paths:
            with progress(f"writing {path}"):
                notes = self.outputs.write(path, solution).split("; ")
            self.report.rows("wrote", [f"{path}: {notes[0]}", *(f"  {note}" for note in notes[1:])])
