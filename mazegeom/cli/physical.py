"""The capacity in physical units, in words: farads, kelvins per watt, volts per metre, newtons."""

from __future__ import annotations

from typing import Any

from mazegeom.adapters.kernel import spelt
from mazegeom.cli.results import without_height
from mazegeom.cli.terminal import Report
from mazegeom.geometry.model.cad_model import turned_frame
from mazegeom.geometry.model.description import Description, has_films, has_loads, holds_infinity, potential_at_infinity
from mazegeom.options.declaration import SECTIONS
from mazegeom.solution import Solution, capacity_of, has_conductivity, plane_field, solved
from mazegeom.support import bounded, digits, units
from mazegeom.support.bounded import Bounded
from mazegeom.support.errors import place

LISTED = 12  # rows of a table
CROSS_SECTION_ALONE = [
    "That is the cross-section alone: the field that fringes over its ends, and any base, are left out.",
    "Give --3d for the whole part.",
]


def in_units(value: Bounded, base: str) -> str:
    """A value in an SI unit, in the multiple of it that people would write; or a share, in %."""
    size, unit = (0.01, base) if base == "%" else units.prefixed(max(abs(value.lower), abs(value.upper)), base)
    return f"{digits.best(value / size, value.lower / size, value.upper / size)} {unit}".strip()


def tell(report: Report, solution: Solution, name: str, label: str, unit: str) -> None:
    """The attribute's name is also its key in the JSON."""
    report.data[name] = getattr(solution, name)
    if report.data[name] is not None:
        report.row(label, in_units(report.data[name], unit))


def tell_physical(report: Report, solution: Solution, thermal: bool) -> None:
    """A cross-section's results are for each metre of depth, and those of a part in space are for all of it."""
    if thermal and not has_conductivity(solution):
        _tell_shape_factor(report, solution)
        return
    if solution.dimensions == 3:
        _tell_whole_part(report, solution, thermal)
        return
    (_tell_thermal if thermal else _tell_electrical)(report, solution)
    if solution.height is not None and not has_films(solution.condenser):
        report.rows("", CROSS_SECTION_ALONE)


def _tell_shape_factor(report: Report, solution: Solution) -> None:
    unit = solution.condenser.units or "mm"
    tell(report, solution, "shape_factor", "shape factor", unit if solution.dimensions == 3 else "per unit depth")
    report.data.update(units=unit, kelvin_metres_per_watt=None, kelvins_per_watt=None)
    report.row("", "Times the conductivity, that is the heat flow. For the resistance, give --thermal-conductivity.")


def _depth(solution: Solution) -> str:
    return f"over {solution.height:g} {solution.condenser.units or 'mm'}"


def _tell_electrical(report: Report, solution: Solution) -> None:
    tell(report, solution, "farads_per_metre", "capacitance", "F/m")
    if solution.farads is not None:  # fringing can only add to it, and by any amount
        report.data["farads"] = solution.farads
        size, name = units.farad_unit(solution.farads)
        report.row("", f"at least {digits.below(solution.farads.lower / size)} {name} {_depth(solution)}")


def _tell_thermal(report: Report, solution: Solution) -> None:
    if has_films(solution.condenser):
        _tell_films(report, solution)
    else:
        about = f"per unit depth, for the conductivity {solution.condenser.permittivity:g} W/(m K)"
        tell(report, solution, "shape_factor", "shape factor", about)
        report.row("", "That is conduction between fixed temperatures. For air on a surface, give --film.")
    tell(report, solution, "kelvin_metres_per_watt", "resistance", "K m/W")
    if solution.kelvins_per_watt is None:
        return
    report.data["kelvins_per_watt"] = solution.kelvins_per_watt
    if has_films(solution.condenser):
        report.row(
            "", f"{in_units(solution.kelvins_per_watt, 'K/W')} {_depth(solution)}, with no heat through its ends"
        )
    else:
        report.row("", f"at most {digits.above(solution.kelvins_per_watt.upper)} K/W {_depth(solution)}")


def _tell_films(report: Report, solution: Solution) -> None:
    films = {item.name: item.film for item in solution.condenser.conductors if item.film is not None}
    report.data.update(films=films, fin_efficiency=solution.fin_efficiency)
    report.rows("films", [f"{film:.6g} W/(m2 K) on {name!r}" for name, film in films.items()], LISTED)
    if len(set(solution.potentials.tolist())) == 2 and not has_loads(solution.condenser):
        rise = solved(solution).field.volts
        key, unit, metres = "watts_per_metre", "W/m", 1.0
        if solution.dimensions == 3:
            key, unit, metres = "watts", "W", units.metres(1, solution.condenser.units)
        report.data[key] = heat = bounded.product(capacity_of(solution), rise * metres)
        report.row("heat", f"{in_units(heat, unit)} at a difference of {rise:g} K")
    if solution.fin_efficiency is not None:
        report.row("efficiency", f"{in_units(solution.fin_efficiency, '%')} of the fins and all other cooled surface")


def tell_shares(report: Report, solution: Solution, thermal: bool) -> None:
    if solution.condenser.materials:
        report.data["participation"] = shares = solution.participation
        report.data["participation_error"] = {name: max(p.upper - p, p - p.lower) for name, p in shares.items()}
        rows = [[name, in_units(share, "")] for name, share in shares.items()]
        rows = rows or [["unknown, as the part was solved between two simpler ones"]]
        report.table("share of R" if thermal else "energy share", rows, LISTED, " (--json lists all)")
    if not thermal and solution.quality_factor is not None:
        report.data["quality_factor"] = solution.quality_factor
        report.row("Q", f"{in_units(solution.quality_factor, '')}, by the loss tangents alone")


def _fields(record: object, solution: Solution) -> dict[str, Any]:
    return vars(record) if solution.dimensions == 3 else without_height(record)


def _is_section(solution: Solution) -> bool:
    """Whether its places are those of a drawing, and not of CAD solids."""
    return solved(solution).shape.kind in SECTIONS and turned_frame(solution.condenser) is None


def _sharpest(solution: Solution) -> str:
    from mazegeom.solvers.plane.fields.stresses import sharpest_corner

    if _is_section(solution) or (solution.method == "revolved" and not solution.singularities()):
        return f"at the sharp corner {place(sharpest_corner(plane_field(solution, SECTIONS).domain) or 0j, 6)}"
    edge = solution.singularities()[0]
    return f"along the sharp edge through {spelt((edge.x, edge.y, edge.z or 0.0))}"


def tell_peak(report: Report, solution: Solution) -> None:
    peak = solution.peak_field
    report.data["peak_field"] = None if peak is None else _fields(peak, solution)
    if peak is None:
        report.row("peak field", f"infinite, {_sharpest(solution)}. Draw it with its true radius.")
        if solution.dimensions == 3:
            report.data["singularities"] = list(map(vars, solution.singularities()))
        return
    strength = in_units(bounded.around(peak.volts_per_metre, peak.error), "V/m")
    inside = "" if peak.material is None else f" in {peak.material!r}"
    where = place(complex(peak.x, peak.y), 3) if _is_section(solution) else spelt((peak.x, peak.y, peak.z), 3)
    drive = "with the loads" if has_loads(solution.condenser) else f"for {solved(solution).field.volts:g} V"
    report.row("peak field", f"{strength} at {where}{inside}, {drive}  (its error is an estimate)")


def tell_forces(report: Report, solution: Solution) -> None:
    forces = {name: _fields(force, solution) for name, force in solution.forces.items()}
    report.data["forces"] = {
        name: force | {f"{axis}_error": part and part.upper - part for axis, part in force.items()}
        for name, force in forces.items()
    }
    parts = [part for force in forces.values() for part in force.values()]
    size, unit = units.prefixed(
        max((max(-part.lower, part.upper) for part in parts if part is not None), default=0),
        "N/m" if solution.dimensions == 2 else "N",
    )

    def shown(part: Bounded | None) -> str:
        return "held" if part is None else digits.settled(part.lower / size, part.upper / size)

    rows = [[name, *map(shown, force.values())] for name, force in forces.items()]
    report.table("force", [[f"in {unit}", *"xyz"[: solution.dimensions]], *rows], 1 + LISTED, " (--json lists all)")
    if None in parts:
        report.row("", "held: it cannot move that way without leaving a material, so that force has no one value")


def surroundings(condenser: Description) -> str:
    """What the result assumes of all that is not drawn."""
    if condenser.exterior is False:
        return "the field is the inside of the materials, and their faces that have no role are insulated"
    endless = [conductor.name for conductor in condenser.conductors if holds_infinity(conductor)]
    at_infinity = potential_at_infinity(condenser)
    if endless:
        beyond = f"{endless[0]!r} is endless"
    else:
        beyond = "no charge escapes to infinity" if at_infinity is None else f"infinity is at {at_infinity:g}"
    return f"in open space of permittivity {condenser.permittivity:g}; {beyond}"


def _tell_whole_part(report: Report, solution: Solution, thermal: bool) -> None:
    unit = solution.condenser.units or "mm"
    report.data["units"] = unit
    if has_films(solution.condenser):
        _tell_films(report, solution)
        tell(report, solution, "kelvins_per_watt", "resistance", "K/W")
    elif thermal:
        conductivity = f"for the conductivity {solved(solution).shape.permittivity:g} W/(m K)"
        tell(report, solution, "shape_factor", "shape factor", f"{unit}, {conductivity}")
        tell(report, solution, "kelvins_per_watt", "resistance", "K/W")
    else:
        farads = solution.farads
        assert farads is not None
        size, name = units.farad_unit(farads)
        report.data["farads"] = farads
        report.row("capacitance", f"{digits.settled(farads.lower / size, farads.upper / size)} {name}")
        for key in ("matrix_farads", "matrix_farads_error"):
            report.data[key] = getattr(solution, key).tolist()
    assumed = "" if solution.condenser.units else "; lengths are taken for mm"
    if not solution.condenser.is_revolved:
        report.row("assumed", surroundings(solution.condenser) + assumed)
    elif plane_field(solution, SECTIONS).domain.unbounded:
        report.row("assumed", f"revolved about the y axis, {surroundings(solution.condenser)}{assumed}")
    else:
        report.row("assumed", f"revolved about the y axis{assumed}")
