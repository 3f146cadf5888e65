"""One point of a sweep: what a worker is sent, and what it sends back."""

from __future__ import annotations

import hashlib
import os
import sys
import threading
import warnings
from dataclasses import dataclass, replace
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from mazegeom import api, sources
from mazegeom.families import table as families
from mazegeom.options import Options
from mazegeom.support.errors import MazegeomError

SHAPING = ("size", "wall", "tool_radius", "min_gap", "height", "defeature")
SWEPT_OPTIONS = (*SHAPING, "enclose", "snap", "fit", "section", "tol")
_INSTALLED = tuple(
    {sys.prefix, sys.base_prefix, str(Path(__file__).parents[1]), "/proc/", "/sys/", "/dev/", "/usr/", "/etc/"}
)


class _Inputs:
    """The user's files that this process has read while building shapes: scripts, their modules, their data."""

    def __init__(self) -> None:
        self.paths: set[str] = set()
        self.watching = threading.local()
        sys.addaudithook(self._note)

    def _note(self, event: str, details: tuple) -> None:
        if event == "open" and getattr(self.watching, "on", False) and not isinstance(details[0], int):
            path = os.path.abspath(os.fsdecode(details[0]))
            if not details[2] & (os.O_WRONLY | os.O_RDWR) and not path.startswith(_INSTALLED):
                self.paths.add(source_from_cache(path) if "__pycache__" in path and path.endswith(".pyc") else path)


_inputs: _Inputs | None = None


def digest(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "missing"


def own_names(source: str | families.Family) -> set[str]:
    """A family's own parameter comes before an option of the same name."""
    function = families.family(source) if isinstance(source, str) else source
    return set(families.defaults(function)) if function else set()


@dataclass(frozen=True)
class Point:
    source: str | families.Family
    values: dict[str, Any]  # the family's parameters, and swept options
    options: dict[str, Any]
    field: Path | None = None  # where to write the .vtu

    def at(self, **values: Any) -> Point:
        return replace(self, values=self.values | values)


def _solve(point: Point) -> dict[str, Any]:
    global _inputs
    _inputs = _inputs or _Inputs()
    _inputs.watching.on = True
    try:
        function = families.family(point.source) if isinstance(point.source, str) else point.source
        own = own_names(function) if function else set()
        swept = {name: value for name, value in point.values.items() if name in SWEPT_OPTIONS and name not in own}
        options, parameters = point.options | swept, {k: v for k, v in point.values.items() if k not in swept}
        reading = {name: options.pop(name) for name in sources.READING if name in options}
        condenser = sources.read(function or point.source, parameters, **reading).condenser
    finally:
        _inputs.watching.on = False
    inputs = {path: digest(path) for path in sorted(_inputs.paths)}
    tol = options.pop("tol")
    chosen = Options.of(options)
    solution = api.solve(api.built(condenser, chosen), tol)
    if point.field:
        api.Outputs(solution._region, [point.field], chosen).write(point.field, solution)
    row = {name: getattr(solution, name) for name in ("capacity", "lower", "upper", "unknowns", "seconds")}
    row["metres"] = chosen.metres_high(solution.condenser.units)
    return row | {"status": "ok" if solution.converged else "tolerance not reached", "inputs": inputs}


def evaluate(point: Point) -> dict[str, Any]:
    """The row. A failure is a row too, whose status is the error."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return _solve(point)
    except MazegeomError as error:
        return {"status": f"error: {' '.join(str(error).split())}"}
    except Exception as error:
        return {"status": f"error: {type(error).__name__}: {' '.join(str(error).split())}"}
