"""The capacity in physical units, in words: farads, kelvins per watt, ohms."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mazegeom.cli.terminal import Report
from mazegeom.solution import Solution
from mazegeom.support import digits
from mazegeom.support.bounded import Bounded

if TYPE_CHECKING:
    from mazegeom.quantities.lines import Line

CROSS_SECTION_ALONE = [
    "That is the cross-section alone: the field that fringes over its ends, and any base, are left out.",
    "Give --3d for the whole part.",
]
_FARADS = {"fF": 1e-15, "pF": 1e-12, "nF": 1e-9, "uF": 1e-6}
_LINE_UNITS = {"impedance": "ohm", "inductance": "H/m", "capacitance": "F/m", "effective_permittivity": ""}


def _settled(value: Bounded, unit: str) -> str:
    return f"{digits.settled(value.lower, value.upper)} {unit}"


def tell(report: Report, solution: Solution, name: str, label: str, unit: str) -> None:
    """The attribute's name is also its key in the JSON."""
    report.data[name] = getattr(solution, name)
    report.row(label, _settled(report.data[name], unit))


def farad_unit(farads: float) -> tuple[float, str]:
    """The one that designers would use for this value, and its size."""
    return next(((size, name) for name, size in _FARADS.items() if farads < 1000 * size), (1.0, "F"))


def _depth(solution: Solution) -> str:
    return f"over {solution.height:g} {solution.condenser.units or 'mm'}"


def tell_electrical(report: Report, solution: Solution) -> None:
    tell(report, solution, "farads_per_metre", "capacitance", "F/m")
    if solution.farads is not None:  # fringing can only add to it, and by any amount
        report.data["farads"] = solution.farads
        size, name = farad_unit(solution.farads)
        report.row("", f"at least {digits.below(solution.farads.lower / size)} {name} {_depth(solution)}")


def tell_thermal(report: Report, solution: Solution) -> None:
    about = f"per unit depth, for the conductivity {solution.condenser.permittivity:g} W/(m K)"
    tell(report, solution, "shape_factor", "shape factor", about)
    tell(report, solution, "kelvin_metres_per_watt", "resistance", "K m/W")
    if solution.kelvins_per_watt is not None:
        report.data["kelvins_per_watt"] = solution.kelvins_per_watt
        report.row("", f"at most {digits.above(solution.kelvins_per_watt.upper)} K/W {_depth(solution)}")


def tell_line(report: Report, line: Line) -> None:
    every = {"driven": line, "even": line.even, "odd": line.odd}
    modes = {name: mode for name, mode in every.items() if mode is not None}
    report.data["line"] = {name: {key: getattr(mode, key) for key in _LINE_UNITS} for name, mode in modes.items()}
    rows = [["mode", *modes]] if line.pair else []
    for key, unit in _LINE_UNITS.items():
        rows.append([key.replace("_", " "), *(_settled(getattr(mode, key), unit) for mode in modes.values())])
    report.table("line", rows)
    if line.pair:
        report.row("", f"the pair is {line.pair[0]!r} and {line.pair[1]!r}")
