"""What the commands that take a SOURCE share: read it, build the shape, check the outputs, and write them."""

from __future__ import annotations

import sys
import time
from argparse import Namespace
from collections.abc import Collection, Iterable
from contextlib import redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mazegeom import building, inspection, outputs, sources
from mazegeom.cli import written
from mazegeom.cli.flags import with_flags
from mazegeom.cli.terminal import Report, progress, say
from mazegeom.exporters.table import format_of
from mazegeom.families.table import value_of
from mazegeom.geometry.model.description import Conductor, Description
from mazegeom.geometry.regions.region import Region
from mazegeom.geometry.regions.stack import Stack
from mazegeom.inspection import Clearance
from mazegeom.options import DEFAULT_TOLERANCE, NAMES, Options, tolerance
from mazegeom.readers.reading import READING, ReadOptions
from mazegeom.solution import Solution
from mazegeom.support.errors import InputError, place, warn

ROLES_NAMED = 12  # on the line that says how a drawing was read


def assignments(words: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not (equals and name and value):
            raise InputError(f"A parameter is given as name=value, such as m=7, not {word!r}.")
        if found.setdefault(name, value) != value:
            raise InputError(f"The parameter {name} is given twice. Give it once.")
    return found


def given(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name, None) is not None}


def asked_tolerance(arguments: Namespace) -> float:
    return DEFAULT_TOLERANCE if arguments.tol is None else tolerance(arguments.tol)


def one_of_each(condenser: Description) -> list[Conductor]:
    """In space, several prisms may be one conductor."""
    return list({conductor.name: conductor for conductor in condenser.conductors}.values())


def potential_of(conductor: Conductor) -> str:
    return conductor.potential if isinstance(conductor.potential, str) else f"at {conductor.potential:g}"


def name_of(arguments: Namespace) -> str:
    """Of the shape, as the user gave it."""
    return " ".join([Path(arguments.source).name, *arguments.parameters])


def write_files(planned: outputs.Outputs, paths: list[Path], report: Report, solution: Solution | None = None) -> None:
    """The JSON lists the files that were named, and then their companions."""
    files = list(paths)
    for path in paths:
        with progress(f"writing {path}"):
            record = planned.write(path, solution)
        report.rows("wrote", written.described(record, solved=solution is not None))
        files += record.files[1:]
    report.data["files"] = list(dict.fromkeys(map(str, files)))


class Job:
    """Making one refuses all bad input, before any long work and with nothing written."""

    def __init__(
        self, arguments: Namespace, *, solving: bool = False, marked: bool = False, used: Collection[str] = ()
    ) -> None:
        """`marked` puts the pieces and repairs into pictures. `solving` and `used` are as for `Outputs`."""
        self.report = Report(arguments.json)
        self.paths = [Path(name) for name in getattr(arguments, "output", [])]
        options = Options.of(given(arguments, NAMES))
        parameters = {name: value_of(text) for name, text in assignments(arguments.parameters).items()}
        source_file = sources.input_file(arguments.source)
        outputs.check_paths(self.paths, options, source_file, 3 if options.in_space else 2)
        how = ReadOptions(**given(arguments, READING))
        with progress("reading"), redirect_stdout(sys.stderr):  # a user's function may print
            self.reading = sources.read(arguments.source, parameters, how, has_height=options.height is not None)
            self.options = building.settled(self.reading.condenser, options)
            if solving and (options.wall, options.tool_radius) != (None, None):
                from mazegeom.solving import require_room

                require_room(self.reading.condenser, asked_tolerance(arguments), getattr(arguments, "degree", None))
            self.condenser = building.built(self.reading.condenser, self.options)
            began = time.perf_counter()
            self.in_space = self.condenser.dimensions == 3
            self.shape = building.mapped(self.condenser)
            self.region_seconds = time.perf_counter() - began
            marks = outputs.marks_of(self.reading, self.options) if marked else None
            if self.in_space and not options.in_space:  # only the source has said so
                outputs.check_paths(self.paths, options, source_file, dimensions=3)
            self.outputs = outputs.Outputs(
                self.shape, self.paths, self.options, solving=solving, marks=marks, used=used, name=name_of(arguments)
            )
        self.unit = self.condenser.units or "mm"
        self.notes = [with_flags(note) for note in self.reading.notes]
        self.report.data["notes"] = self.notes
        self.report.data["repairs"] = [asdict(repair) | {"text": str(repair)} for repair in self.reading.repairs]
        for warning in self.reading.warnings:
            warn(warning)

    def plane_region(self, what: str) -> Region:
        if isinstance(self.shape, Stack):
            raise InputError(f"{what} is for a shape in the plane, and this is a part in space. Use solve alone.")
        return self.shape

    def tell_reading(self, most_repairs: int | None = 5) -> None:
        if not self.notes:
            return
        roles = [f"{conductor.name!r} {potential_of(conductor)}" for conductor in one_of_each(self.condenser)]
        if self.condenser.insulators:
            roles.append("insulated edges")
        roles += dict.fromkeys(f"{m.name!r} of permittivity {m.permittivity:g}" for m in self.condenser.materials)
        if len(roles) > ROLES_NAMED:
            roles[ROLES_NAMED:] = ["..."]
        lines = [f"{self.notes[0]}: {', '.join(roles)}", *self.notes[1:]]
        self.report.rows("read", lines)
        self.report.rows("repairs", list(map(str, self.reading.repairs)), most_repairs, " (inspect lists all)")
        if self.report.as_json:
            say("\n".join(lines))

    def tell_clearances(self, always: bool = False) -> None:
        """For a shape that is to be made."""
        radius = self.options.length("defeature", self.condenser.units)
        if radius is not None:
            self.report.data["defeature"] = {"radius": radius}
            self.report.row("defeatured", f"any cusps are cut at the radius {radius:g} {self.unit}")
        solid = any(format_of(path, self.condenser.dimensions).solid for path in self.paths)
        if always or solid or self.options.wall is not None or self.options.min_gap is not None:
            mapped = self.shape if isinstance(self.shape, Stack) else self.shape.partition
            self._tell("smallest_gap", inspection.smallest_gap(mapped))
            self._tell("thinnest_wall", inspection.thinnest_wall(mapped))

    def _tell(self, key: str, found: Clearance | None) -> None:
        if found is None:
            return
        self.report.data[key] = asdict(found)
        names = " and ".join(map(repr, found.conductors))
        relation = "between" if len(found.conductors) > 1 else "in"
        where = place(complex(found.x, found.y), 6)
        if isinstance(found, inspection.ClearanceInSpace):
            where += f", z = {found.z:.6g}"
        self.report.row(key.replace("_", " "), f"{found.width:.6g} {self.unit} {relation} {names} at {where}")

    def write(self, solution: Solution | None = None) -> None:
        write_files(self.outputs, self.paths, self.report, solution)
