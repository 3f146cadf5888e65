"""A solution in space, in words and as JSON."""

from __future__ import annotations

from mazegeom.cli import physical
from mazegeom.cli.terminal import Report
from mazegeom.geometry.model.description import Description, potential_at_infinity
from mazegeom.solution import Solution
from mazegeom.support import digits, units
from mazegeom.support.errors import InputError

PLANE_ONLY = {
    "line": "--line is for a line's cross-section",
    "degree": "--degree is for the plane, as each prism in space has its own",
    "verify": "--verify is for the plane, as scikit-fem solves only that",
    "corners": "--corners is for the plane, as the field in space is infinite along whole edges",
    "peak_field": "--peak-field is for the plane, as the field in space is infinite along the edges of every prism",
    "forces": "--forces is for the plane",
    "sensitivity": "--sensitivity is for the plane",
    "spread": "--spread is for the plane",
}


def refuse_plane_options(arguments: object) -> None:
    for name, reason in PLANE_ONLY.items():
        if getattr(arguments, name):
            raise InputError(f"{reason}, and this is a part in space. Leave it out.")


def surroundings(condenser: Description) -> str:
    """What the result assumes of all that is not drawn."""
    endless = [conductor.name for conductor in condenser.conductors if not conductor.curves]
    at_infinity = potential_at_infinity(condenser)
    if endless:
        beyond = f"{endless[0]!r} is endless"
    else:
        beyond = "no charge escapes to infinity" if at_infinity is None else f"infinity is at {at_infinity:g}"
    return f"in open space of permittivity {condenser.permittivity:g}; {beyond}"


def tell_physical(report: Report, solution: Solution, thermal: bool) -> None:
    unit = solution.condenser.units or "mm"
    report.data["units"] = unit
    if thermal:
        conductivity = f"for the conductivity {solution.condenser.permittivity:g} W/(m K)"
        physical.tell(report, solution, "shape_factor", "shape factor", f"{unit}, {conductivity}")
        physical.tell(report, solution, "kelvins_per_watt", "resistance", "K/W")
    else:
        farads = solution.farads
        assert farads is not None
        size, name = units.farad_unit(farads)
        report.data["farads"] = farads
        report.row("capacitance", f"{digits.settled(farads.lower / size, farads.upper / size)} {name}")
        for key in ("matrix_farads", "matrix_farads_error"):
            report.data[key] = getattr(solution, key).tolist()
    assumed = "" if solution.condenser.units else "; lengths are taken for mm"
    report.row("assumed", surroundings(solution.condenser) + assumed)
