"""One point of a sweep: what a worker is sent, and what it sends back."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mazegeom import sources
from mazegeom.building import built
from mazegeom.exporters.subject import MESHING
from mazegeom.families import table as families
from mazegeom.options import NAMES, Options, tolerance
from mazegeom.outputs import Outputs, warn_of_idle
from mazegeom.readers.files import read_bytes
from mazegeom.readers.reading import READING, ReadOptions
from mazegeom.solution import shape_of
from mazegeom.solving import solve
from mazegeom.studies.inputs import inputs
from mazegeom.studies.rows import FAILED, MISSED, OK, RESULTS, Row
from mazegeom.support import checks, units
from mazegeom.support.constants import EPSILON_0
from mazegeom.support.errors import InputError, MazegeomError, brief, choices

Source = str | os.PathLike[str] | families.Family

SWEPT_OPTIONS = (
    *("size", "wall", "tool_radius", "min_gap", "height", "defeature", "base", "base_permittivity"),
    *("enclose", "snap", "fit", "section", "tol"),
)


@dataclass(frozen=True)
class Point:
    source: str | families.Family
    values: dict[str, Any]  # the family's parameters, and swept options
    options: dict[str, Any]
    field: Path | None = None  # where to write the .vtu

    def at(self, values: Mapping[str, Any]) -> Point:
        return replace(self, values={**self.values, **values})


def _swept_options(function: families.Family | None, names: list[str]) -> list[str]:
    """A family's own parameter comes before an option of the same name."""
    own = families.parameter_names(function) if function else set()
    return [name for name in names if name in SWEPT_OPTIONS and name not in own]


def first_point(source: Source, names: list[str], tol: float, options: dict[str, Any], writes_field: bool) -> Point:
    """Checked as far as it can be without building a shape. Files are named so that any worker finds them."""
    chosen = Options.of({name: value for name, value in options.items() if name not in READING or name in NAMES})
    used = ["height", "base", "base_permittivity"] if chosen.in_space else ["height"]
    if writes_field:
        used += [*MESHING, "far", "tool", "field_lines"]
    if "defeature" in names:
        used.append("defeature_mode")
    warn_of_idle(chosen, used, "on the rows of a sweep")
    if not callable(source) and not isinstance(source, str | os.PathLike):
        raise InputError(f"The source must be a family's name, a file or a function, not {brief(source)}.")
    given = source if callable(source) else str(checks.path(source, "The source"))
    function = sources.function_of(given)
    file = sources.input_file(given) if isinstance(given, str) else None
    if file is not None:
        try:
            read_bytes(file)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
        given = os.path.abspath(str(given))
    swept = _swept_options(function, names)
    for name in swept:
        if name.startswith("base") and not chosen.in_space:
            raise InputError(f"Only `in_space` solves the base, so {name} cannot be swept without it.")
    if function:
        families.check_names(function, [name for name in names if name not in swept])
    for name in names:
        if name in RESULTS or (function is None and name not in swept):
            own = families.defaults(function) if function else ()
            raise InputError(f"{name!r} cannot be swept here. {choices(name, [*own, *SWEPT_OPTIONS])}")
    return Point(given, {}, options | {"tol": tolerance(tol, dimensions=None)})


def _solve(point: Point, threads: int | None) -> Row:
    with inputs().watching():
        function = sources.function_of(point.source)
        parameters = dict(point.values)
        options = point.options | {name: parameters.pop(name) for name in _swept_options(function, list(parameters))}
        reading = ReadOptions(**{name: options[name] for name in READING if name in options})
        has_height = options.get("height") is not None
        drawn = sources.read(function or point.source, parameters, reading, has_height).condenser
    digests = inputs().digests()
    chosen = Options.of({name: options[name] for name in NAMES if name in options} | {"threads": threads})
    condenser = built(drawn, chosen)
    tol = tolerance(options["tol"], condenser.dimensions)
    solution = solve(condenser, tol, threads=threads)
    if point.field:
        Outputs(shape_of(solution), [point.field], chosen, solving=True).write(point.field, solution)
    depth = 1.0 if condenser.dimensions == 3 else chosen.length("height", condenser.units)
    return {
        **{name: getattr(solution, name) for name in ("capacity", "lower", "upper", "unknowns", "seconds")},
        "metres": units.metres(depth or 0, condenser.units),
        "dimensions": condenser.dimensions,
        "tol": tol,
        "status": OK if solution.converged else MISSED,
        "inputs": digests,
    }


def evaluate(point: Point, threads: int | None) -> Row:
    """The row as it is stored. A failure is a row too, whose status is the error. The threads change no digit."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return _solve(point, threads)
    except MazegeomError as error:
        return {"status": FAILED + " ".join(str(error).split())}
    except Exception as error:
        return {"status": f"{FAILED}{type(error).__name__}: {' '.join(str(error).split())}"}


def public_row(point: Point, stored: Row, in_space: bool) -> Row:
    """The row as users get it. `in_space` says that some row of the sweep is."""
    row = point.values | {name: stored.get(name) for name in RESULTS}
    if in_space or "height" in point.options or "height" in point.values:
        row["farads"] = stored["capacity"] * stored["metres"] * EPSILON_0 if stored.get("metres") else None
    return row
