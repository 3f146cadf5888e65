"""One point of a sweep: what a worker is sent, and what it sends back."""

from __future__ import annotations

import hashlib
import json
import os
import pickle
from collections.abc import Collection, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from mazegeom import __version__, sources
from mazegeom.condenser import Condenser
from mazegeom.families import table as families
from mazegeom.geometry.model.description import is_thermal
from mazegeom.options import OPTIONS, Options
from mazegeom.options.declaration import Content, Kind, Stage
from mazegeom.options.shaping import FINISHES
from mazegeom.outputs import companions_of
from mazegeom.pipeline import Job, steps_of
from mazegeom.quantities.named import Asked, Results
from mazegeom.readers.files import read_bytes
from mazegeom.readers.reading import Reading
from mazegeom.solvers.interface import StopReason
from mazegeom.studies.sweeps import notices
from mazegeom.studies.sweeps.rows import FAILED, MISSED, OK, RESULTS, Row
from mazegeom.support import checks, imports, inputs, limits, units
from mazegeom.support.constants import EPSILON_0
from mazegeom.support.errors import (
    InputError,
    MazegeomError,
    MazegeomWarning,
    MemoryShortage,
    ToleranceWarning,
    brief,
    choices,
)

Source = str | os.PathLike[str] | families.Family

STUDIED = ~Stage.REPORT  # the stages whose options a study takes
SWEPT_OPTIONS = [name for name, option in OPTIONS.items() if option.swept]
FIELD = Content.MESH | Content.FAR_FIELD | Content.SCRIPT | Content.FIELD_LINES  # what a point's .vtu may hold


@dataclass(frozen=True)
class Point:
    source: str | families.Family
    values: dict[str, Any]  # the family's parameters, and swept options
    options: dict[str, Any]
    field: Path | None = None  # where to write the .vtu
    swept: tuple[str, ...] = ()  # the names among the values that are options

    @property
    def parameters(self) -> dict[str, Any]:
        return {name: value for name, value in self.values.items() if name not in self.swept}

    @property
    def chosen(self) -> Options:
        """With the values of the swept options."""
        return Options.of(self.options | {name: self.values[name] for name in self.values.keys() & self.swept}, STUDIED)

    @property
    def asked(self) -> Asked:
        return Asked.of(self.chosen)

    def at(self, values: Mapping[str, Any]) -> Point:
        return replace(self, values={**self.values, **values})


@dataclass(frozen=True)
class Problem:
    """All that decides a row. The solve is given nothing else but its threads, which change no digit."""

    condenser: Condenser  # as built
    tol: float  # for its dimensions
    height: float | None  # of a shape in the plane
    field_name: str | None
    field_options: dict[str, Any]
    asked: Asked

    def key(self) -> str:
        return hashlib.sha256(json.dumps([__version__, self], default=_plain).encode()).hexdigest()

    def job(self, threads: int | None) -> Job:
        options = Options(
            tol=self.tol, height=self.height, thermal=self.asked.thermal, threads=threads, **self.field_options
        )
        return Job(Reading(self.condenser), options, self.condenser)


@dataclass(frozen=True)
class Outcome:
    """What became of a point. A failure is a row too, whose status is the error."""

    row: Row | None = None  # as it is stored; None if the shape was only built
    warnings: Sequence[str] = ()  # of reading and building; those of the solve are in the row
    key: str | None = None  # None if no shape was built
    limits: Mapping[str, int] | None = None  # that hold where it was built
    inputs: Collection[str] = ()  # the files that were read for it
    # Such a row says more of the machine at that moment than of the shape.
    short_of_memory: bool = False
    killed: bool = False  # its worker died


def _plain(value: Any) -> Any:
    """For JSON, which keeps every bit of a float. A record gives all of its fields, so that a new one counts too."""
    if is_dataclass(value):
        return [type(value).__name__, {field.name: getattr(value, field.name) for field in fields(value)}]
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    # Equal pickles mean equal things. Equal things may have two pickles, which only costs a solve.
    return hashlib.sha256(pickle.dumps(value)).hexdigest()


def _imports_of(source: str | families.Family) -> Any:
    """A script is read from its files each time. A function is taken as the user holds it."""
    return imports.afresh() if isinstance(source, str) and families.script_of(source) else nullcontext()


def function_of(source: str | families.Family) -> families.Family | None:
    """For its signature. A script's warnings come with its rows."""
    with notices.caught(), _imports_of(source):
        return sources.function_of(source)


def swept_options(function: families.Family | None, names: list[str]) -> list[str]:
    """A family's own parameter comes before an option of the same name."""
    own = families.parameter_names(function) if function else set()
    return [name for name in names if name in SWEPT_OPTIONS and name not in own]


def solving_options(options: Options) -> dict[str, Any]:
    """Those that decide the shape and its results, as a study takes them. The others are for the command's files."""
    steps = steps_of(options, solving=True)
    asked = options.asked(Stage.READ | Stage.BUILD | Stage.MEASURE)
    return {
        name: value for name, value in asked.items() if Stage.READ in OPTIONS[name].stage or OPTIONS[name].acts(steps)
    }


def first_point(
    source: Source, names: list[str], tol: float | None, options: dict[str, Any], writes_field: bool
) -> Point:
    """Checked as far as it can be without building a shape. Files are named so that any worker finds them."""
    options = options | {"tol": tol}
    chosen = Options.of(options, STUDIED)
    if not callable(source) and not isinstance(source, str | os.PathLike):
        raise InputError(f"The source must be a family's name, a file or a function, not {brief(source)}.")
    given = source if callable(source) else str(checks.path(source, "The source"))
    function = function_of(given)
    file = sources.input_file(given) if isinstance(given, str) else None
    if file is not None:
        try:
            if not file.is_dir():  # a folder of Gerber layers
                read_bytes(file)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
        given = os.path.abspath(str(given))
    if isinstance(options.get("stack"), str | os.PathLike):
        options = options | {"stack": os.path.abspath(options["stack"])}
    swept = swept_options(function, names)
    if set(swept) & set(FINISHES):
        chosen = replace(chosen, in_space=True)  # as each point's own finish will make it
    content = steps_of(chosen, solving=True) | (FIELD if writes_field else Content.NOTHING)
    chosen.warn_of_idle(content, None, "on the rows of a sweep", varied=names)
    for name in swept:
        if Stage.BUILD in OPTIONS[name].stage and not OPTIONS[name].acts(content):
            raise InputError(f"Only `in_space` solves the base, so {name} cannot be swept without it.")
    if function:
        families.check_names(function, [name for name in names if name not in swept])
    for name in names:
        if name in RESULTS or (function is None and name not in swept):
            own = families.defaults(function) if function else ()
            raise InputError(f"{name!r} cannot be swept here. {choices(name, [*own, *SWEPT_OPTIONS])}")
    point = Point(given, {}, options, swept=tuple(swept))
    if both := set(names) & set(point.asked.names):
        raise InputError(f"{min(both)!r} is both a parameter and the `quantity`. Rename the parameter.")
    if "frequency" not in swept:
        point.asked.check()
    return point


def field_files(point: Point) -> list[Path]:
    """The point's .vtu file, and its companions."""
    if point.field is None:
        return []
    return [point.field, *companions_of(point.field, Options.of(point.options), Kind.PLANE)]


def problem_of(point: Point, threads: int | None) -> Problem:
    with _imports_of(point.source):
        job = Job.of(point.source, point.parameters, replace(point.chosen, threads=threads))
    written = job.options.asked(Stage.WRITE) if point.field else {}
    return Problem(
        condenser=job.condenser,
        tol=job.tol,
        height=job.height,
        field_name=point.field.name if point.field else None,
        field_options={name: value for name, value in written.items() if OPTIONS[name].acts(FIELD)},
        asked=point.asked,
    )


def _row(problem: Problem, field: Path | None, threads: int | None) -> tuple[Row, bool]:
    """The row, and whether any of its solves stopped for want of memory."""
    job = problem.job(threads)
    condenser = problem.condenser
    with notices.caught() as found:
        solution = job.solve()
        results = Results(solution, problem.asked, problem.tol, threads)
        quantities = {name: results[name] for name in problem.asked.wanted(solution)}
        if field:
            job.outputs([field], solving=True).write(field, solution, as_companion=True)
    ours = [warning for warning in found if isinstance(warning, MazegeomWarning)]
    shortfalls = [warning for warning in ours if isinstance(warning, ToleranceWarning)]
    row = {
        **{name: getattr(solution, name) for name in ("capacity", "lower", "upper", "unknowns", "seconds")},
        "metres": units.metres(job.shape.depth(problem.height) or 0, condenser.units),
        "dimensions": condenser.dimensions,
        "tol": problem.tol,
        "status": OK if solution.converged and not shortfalls else MISSED,
        "quantities": {name: [float(value), value.lower, value.upper] for name, value in quantities.items()},
        "thermal": problem.asked.thermal or is_thermal(condenser),
        "shortfall": " ".join(map(str, shortfalls)),
        "warnings": [str(warning) for warning in ours if warning not in shortfalls],
    }
    return row, any(warning.reason is StopReason.MEMORY for warning in shortfalls)


def failed(outcome: Outcome, error: BaseException) -> Outcome:
    """The outcome, with the error for its row."""
    kind = "" if isinstance(error, MazegeomError) else f"{type(error).__name__}: "
    row = {"status": f"{FAILED}{kind}{' '.join(str(error).split())}"}
    return replace(outcome, row=row, short_of_memory=isinstance(error, MemoryError | MemoryShortage))


def build(point: Point, threads: int | None) -> tuple[Outcome, Problem | None]:
    """The point's key and warnings, without a solve."""
    with notices.caught() as found, inputs.recorded() as read:
        try:
            problem = problem_of(point, threads)
            in_force = {name: limits.limit(name) for name in limits.DEFAULTS if name != "memory"}
            outcome = Outcome(key=problem.key(), limits=in_force)
        except Exception as error:
            problem = None
            outcome = failed(Outcome(), error)
    return replace(outcome, warnings=list(map(notices.text_of, found)), inputs=read.files), problem


def solved(outcome: Outcome, problem: Problem | None, field: Path | None, threads: int | None) -> Outcome:
    """What `build` gave, with its row."""
    if problem is None:
        return outcome
    try:
        row, short_of_memory = _row(problem, field, threads)
    except Exception as error:
        return failed(outcome, error)
    return replace(outcome, row=row, short_of_memory=short_of_memory)


def all_warnings(outcome: Outcome) -> list[str]:
    return [*outcome.warnings, *(outcome.row or {}).get("warnings", ())]


def public_rows(points: Sequence[Point], stored: Sequence[Row]) -> list[Row]:
    """The rows as users get them, all with the same columns."""
    in_space = any(row.get("dimensions") == 3 for row in stored)
    thermal = any(row.get("thermal") for row in stored)
    quantities = dict.fromkeys(name for row in stored for name in row.get("quantities", ()) if name != "capacity")
    rows = []
    for point, own in zip(points, stored, strict=True):
        row = point.values | {name: own.get(name) for name in RESULTS}
        is_solid = in_space or bool(point.options.get("in_space"))
        if not thermal and (is_solid or "height" in point.options or "height" in point.values):
            row["farads"] = (
                own["capacity"] * own["metres"] * EPSILON_0 if own.get("metres") and own["capacity"] else None
            )
        if is_solid:
            row.setdefault("dimensions", own.get("dimensions"))
        for name in quantities:
            found = own.get("quantities", {}).get(name, [None] * 3)
            row.update(zip((name, f"{name}_lower", f"{name}_upper"), found, strict=True))
        rows.append(row)
    return rows
