"""One point of a sweep: what a worker is sent, and what it sends back."""

from __future__ import annotations

import hashlib
import json
import os
import pickle
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from mazegeom import __version__, sources
from mazegeom.building import built
from mazegeom.condenser import Condenser
from mazegeom.exporters.subject import MESHING
from mazegeom.families import table as families
from mazegeom.geometry.model.description import has_films
from mazegeom.options import NAMES, Options, tolerance
from mazegeom.outputs import Outputs, companions_of, warn_of_idle
from mazegeom.quantities.named import ASKING, Asked, Results
from mazegeom.readers.files import read_bytes
from mazegeom.readers.reading import READING, ReadOptions
from mazegeom.solution import shape_of
from mazegeom.solving import solve
from mazegeom.studies.sweeps import notices
from mazegeom.studies.sweeps.rows import FAILED, MISSED, OK, RESULTS, Row
from mazegeom.support import checks, imports, limits, units
from mazegeom.support.constants import EPSILON_0
from mazegeom.support.errors import InputError, MazegeomError, MazegeomWarning, ToleranceWarning, brief, choices

Source = str | os.PathLike[str] | families.Family

SWEPT_OPTIONS = (
    *("size", "wall", "tool_radius", "min_gap", "height", "defeature", "base", "base_permittivity"),
    *("enclose", "snap", "fit", "section", "tol"),
    *("film", "thermal_conductivity", "rise", "frequency"),
)
FIELD_OPTIONS = (*MESHING, "far", "tool", "field_lines")


@dataclass(frozen=True)
class Point:
    source: str | families.Family
    values: dict[str, Any]  # the family's parameters, and swept options
    options: dict[str, Any]
    field: Path | None = None  # where to write the .vtu
    swept: tuple[str, ...] = ()  # the names among the values that are options

    @property
    def asked(self) -> Asked:
        """A swept frequency counts too."""
        given = self.options | {name: self.values[name] for name in self.values.keys() & self.swept}
        return Asked.of(**{name: given[name] for name in ASKING if name in given})

    def at(self, values: Mapping[str, Any]) -> Point:
        return replace(self, values={**self.values, **values})


@dataclass(frozen=True)
class Problem:
    """All that decides a row. The solve is given nothing else but its threads, which change no digit."""

    condenser: Condenser  # as built
    tol: float  # for its dimensions
    height: float | None  # of a shape in the plane
    field_name: str | None
    field_options: Options
    asked: Asked

    def key(self) -> str:
        return hashlib.sha256(json.dumps([__version__, self], default=_plain).encode()).hexdigest()


@dataclass(frozen=True)
class Outcome:
    """What became of a point. A failure is a row too, whose status is the error."""

    row: Row | None = None  # as it is stored; None if the shape was only built
    warnings: Sequence[str] = ()  # of reading and building; those of the solve are in the row
    key: str | None = None  # None if no shape was built
    limits: Mapping[str, int] | None = None  # that hold where it was built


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


def first_point(source: Source, names: list[str], tol: float, options: dict[str, Any], writes_field: bool) -> Point:
    """Checked as far as it can be without building a shape. Files are named so that any worker finds them."""
    others = {*READING, *ASKING} - set(NAMES)
    chosen = Options.of({name: value for name, value in options.items() if name not in others})
    used = ["height", "base", "base_permittivity"] if chosen.in_space else ["height"]
    if writes_field:
        used += FIELD_OPTIONS
    if "defeature" in names:
        used.append("defeature_mode")
    warn_of_idle(chosen, used, "on the rows of a sweep")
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
    for name in swept:
        if name.startswith("base") and not chosen.in_space:
            raise InputError(f"Only `in_space` solves the base, so {name} cannot be swept without it.")
    if function:
        families.check_names(function, [name for name in names if name not in swept])
    for name in names:
        if name in RESULTS or (function is None and name not in swept):
            own = families.defaults(function) if function else ()
            raise InputError(f"{name!r} cannot be swept here. {choices(name, [*own, *SWEPT_OPTIONS])}")
    point = Point(given, {}, options | {"tol": tolerance(tol, dimensions=None)}, swept=tuple(swept))
    if both := set(names) & set(point.asked.names):
        raise InputError(f"{min(both)!r} is both a parameter and the `quantity`. Rename the parameter.")
    if "frequency" not in swept:
        point.asked.check()
    return point


def field_files(point: Point) -> list[Path]:
    """The point's .vtu file, and its companions."""
    if point.field is None:
        return []
    options = Options.of(
        {name: value for name, value in point.options.items() if name not in (*READING, *ASKING, "tol")}
    )
    return [point.field, *companions_of(point.field, options)]


def problem_of(point: Point, threads: int | None, said: list[str]) -> Problem:
    """The reader's warnings are added to `said`."""
    with _imports_of(point.source):
        function = sources.function_of(point.source)
        parameters = dict(point.values)
        options = point.options | {name: parameters.pop(name) for name in swept_options(function, list(parameters))}
        how = ReadOptions(**{name: options[name] for name in READING if name in options})
        reading = sources.read(function or point.source, parameters, how, options.get("height") is not None)
    said += reading.warnings
    chosen = Options.of({name: options[name] for name in NAMES if name in options} | {"threads": threads})
    condenser = built(reading.condenser, chosen)
    return Problem(
        condenser=condenser,
        tol=tolerance(options["tol"], condenser.dimensions),
        height=chosen.length("height", condenser.units) if condenser.dimensions == 2 else None,
        field_name=point.field.name if point.field else None,
        field_options=Options(**{name: getattr(chosen, name) for name in FIELD_OPTIONS if point.field}),
        asked=point.asked,
    )


def _row(problem: Problem, field: Path | None, threads: int | None) -> Row:
    condenser = problem.condenser
    with notices.caught() as found:
        solution = solve(condenser, problem.tol, height=problem.height, threads=threads)
        results = Results(solution, problem.asked, problem.tol, threads)
        quantities = {name: results[name] for name in problem.asked.wanted(condenser, problem.height)}
        if field:
            options = replace(problem.field_options, threads=threads)
            Outputs(shape_of(solution), [field], options, solving=True).write(field, solution, as_companion=True)
    ours = [warning for warning in found if isinstance(warning, MazegeomWarning)]
    converged = solution.converged and not any(isinstance(warning, ToleranceWarning) for warning in ours)
    depth = 1.0 if condenser.dimensions == 3 else problem.height
    return {
        **{name: getattr(solution, name) for name in ("capacity", "lower", "upper", "unknowns", "seconds")},
        "metres": units.metres(depth or 0, condenser.units),
        "dimensions": condenser.dimensions,
        "tol": problem.tol,
        "status": OK if converged else MISSED,
        "quantities": {name: [float(value), value.lower, value.upper] for name, value in quantities.items()},
        "thermal": problem.asked.thermal or has_films(condenser),
        "shortfall": " ".join(str(warning) for warning in ours if isinstance(warning, ToleranceWarning)),
        "warnings": [str(warning) for warning in ours if not isinstance(warning, ToleranceWarning)],
    }


def failure(error: BaseException) -> Row:
    kind = "" if isinstance(error, MazegeomError) else f"{type(error).__name__}: "
    return {"status": f"{FAILED}{kind}{' '.join(str(error).split())}"}


def build(point: Point, threads: int | None) -> tuple[Outcome, Problem | None]:
    """The point's key and warnings, without a solve."""
    said: list[str] = []
    problem = None
    with notices.caught() as found:
        try:
            problem = problem_of(point, threads, said)
            held = {name: limits.limit(name) for name in limits.DEFAULTS if name != "memory"}
            outcome = Outcome(key=problem.key(), limits=held)
        except Exception as error:
            problem = None
            outcome = Outcome(row=failure(error))
    return replace(outcome, warnings=[*said, *map(notices.text_of, found)]), problem


def solved(outcome: Outcome, problem: Problem | None, field: Path | None, threads: int | None) -> Outcome:
    """What `build` gave, with its row."""
    if problem is None:
        return outcome
    try:
        return replace(outcome, row=_row(problem, field, threads))
    except Exception as error:
        return replace(outcome, row=failure(error))


def short_of_memory(row: Row) -> bool:
    """The row says more of the machine at that moment than of the shape."""
    return "memory" in row["status"] + row.get("shortfall", "")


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
            row["farads"] = own["capacity"] * own["metres"] * EPSILON_0 if own.get("metres") else None
        if is_solid:
            row.setdefault("dimensions", own.get("dimensions"))
        for name in quantities:
            found = own.get("quantities", {}).get(name, [None] * 3)
            row.update(zip((name, f"{name}_lower", f"{name}_upper"), found, strict=True))
        rows.append(row)
    return rows
