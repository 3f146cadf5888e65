"""The options of `export`, `mesh` and the command line, checked in one place."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from mazegeom.support import checks, units
from mazegeom.support.errors import InputError, brief, choices
from mazegeom.support.units import Length

TOOLS = ("getdp", "ngsolve", "freefem", "skfem", "paraview")
SOLIDS = ("conductors", "field")
MSH_VERSIONS = ("2.2", "4.1")
FINEST_TOLERANCE = 1e-12


def spelled(name: str) -> str:
    """An option as it is written on the command line."""
    return "--for" if name == "tool" else "--" + name.replace("_", "-")


def _one_of(known: tuple[str, ...]) -> Callable[[Any, str], str]:
    def check(value: object, what: str) -> str:
        if str(value).lower() not in known:
            raise InputError(f"Unknown value {brief(value)} of {what}. {choices(value, known)}")
        return str(value).lower()

    return check


def between(low: float, high: float) -> Callable[[Any, str], float]:
    def check(value: object, what: str) -> float:
        result = checks.number(value, what)
        if not low <= result <= high:
            raise InputError(f"{what} must lie between {low:g} and {high:g}, not {result:g}.")
        return result

    return check


def _length(value: Length, what: str) -> Length:
    units.length(value, None, what)
    return value


_CHECKS: dict[str, Callable[[Any, str], Any]] = {
    "defeature_error": between(1e-10, 0.5),
    "defeature_mode": _one_of(("fill", "insulate")),
    "solids": _one_of(SOLIDS),
    "tool": _one_of(TOOLS),
    "msh_version": _one_of(MSH_VERSIONS),
    "order": lambda value, what: checks.integer(value, what, 1, 10),
    "layers": lambda value, what: checks.integer(value, what, 0, 100),
    "field_lines": lambda value, what: checks.integer(value, what, 0, 1000),
    "grading": between(0.05, 0.9),
    "far": between(3, 1e6),
    "quads": checks.flag,
    "binary": checks.flag,
}


@dataclass(frozen=True)
class Options:
    """None leaves the choice to the format. A length is a number in the condenser's units, or text such as "1mm"."""

    size: Length | None = None
    wall: Length | None = None
    tool_radius: Length | None = None
    defeature: Length | None = None
    defeature_error: float | None = None
    defeature_mode: str | None = None
    min_gap: Length | None = None
    height: Length | None = None
    base: Length | None = None
    solids: str | None = None
    order: int | None = None
    layers: int | None = None
    grading: float | None = None
    max_size: Length | None = None
    far: float | None = None
    quads: bool | None = None
    msh_version: str | None = None
    binary: bool | None = None
    tool: str | None = None
    field_lines: int | None = None

    @staticmethod
    def of(given: dict[str, Any]) -> Options:
        known, values = [field.name for field in fields(Options)], {}
        for name, value in given.items():
            name = "tool" if name in ("for", "for_") else name
            if name not in known:
                raise InputError(f"Unknown option {name!r}. {choices(name, known)}")
            if value is not None:
                values[name] = _CHECKS.get(name, _length)(value, spelled(name))
        if "defeature" in values and "defeature_error" in values:
            raise InputError("Give either --defeature, a radius, or --defeature-error to have it found.")
        return Options(**values)

    def metres_high(self, unit: str | None) -> float:
        """The height in metres; 0 if none is given."""
        return (self.length("height", unit) or 0) * units.millimetres(unit) / 1000

    def length(self, name: str, unit: str | None) -> float | None:
        value = getattr(self, name)
        return None if value is None else units.length(value, unit, spelled(name))
