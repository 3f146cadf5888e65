"""A solution, in words and as JSON."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING, Any

from mazegeom.adapters.kernel import spelt
from mazegeom.cli.terminal import Report
from mazegeom.geometry.model.description import has_loads, is_thermal, potentials_of
from mazegeom.solution import Solution, has_conductivity
from mazegeom.solvers.certify.capacitance_matrix import UNKNOWN
from mazegeom.support import digits, units
from mazegeom.support.constants import EPSILON_0
from mazegeom.support.errors import place

if TYPE_CHECKING:
    from mazegeom.solvers.plane.fields.intensity import Singularity

WIDEST_MATRIX = 6  # columns that fit a terminal
LISTED = 12  # rows of a table
SHARPEST = 3


def bounds(solution: Solution) -> dict[str, float | bool]:
    return {name: getattr(solution, name) for name in ("capacity", "lower", "upper", "converged")}


def without_height(record: object) -> dict[str, Any]:
    """The fields of a result in the plane."""
    return {name: value for name, value in vars(record).items() if name != "z"}


def capacity(solution: Solution) -> str:
    return digits.settled(solution.lower, solution.upper)


def tell_capacity(report: Report, solution: Solution, adapted: bool = True) -> None:
    report.data.update(bounds(solution), dimensions=solution.dimensions, method=solution.method)
    report.data.update(conductors=solution.conductors, unknowns=solution.unknowns, seconds=solution.seconds)
    for name in ("matrix", "matrix_error", "potentials", "potentials_error", "charges", "charges_error"):
        report.data[name] = getattr(solution, name).tolist()
    if solution.capacity is not None:
        tell_bounds(report, solution, adapted)
    elif adapted and not solution.converged:
        report.row("bounds", "the tolerance was not reached")


def tell_loads(report: Report, solution: Solution, thermal: bool) -> None:
    """The mean potential on each flux and source, and the highest of all."""
    means = solution.means
    highest = solution.highest
    report.data["means"] = means
    report.data["means_error"] = {name: mean.upper - mean for name, mean in means.items()}
    report.data["highest"] = {key: value for key, value in vars(highest).items() if value is not None}
    rows = [[name, digits.settled(mean.lower, mean.upper)] for name, mean in means.items()]
    report.table("mean", rows, LISTED, " (--json lists all)")
    where = spelt((highest.x, highest.y, highest.z), 4) if highest.z else place(complex(highest.x, highest.y), 4)
    report.row("hottest" if thermal else "highest", f"{digits.around(highest.potential, highest.error)} at {where}")


def tell_bounds(report: Report, solution: Solution, adapted: bool = True) -> None:
    """A solve at a fixed degree has not `adapted`, and has no tolerance to miss."""
    lower, upper = digits.outward(solution.lower, solution.upper)
    error = digits.at_most((solution.upper - solution.lower) / 2 / solution.capacity)
    missed = "" if solution.converged or not adapted else "; the tolerance was not reached"
    unit = f" {solution.condenser.units or 'mm'}  (the capacitance over eps0)" if solution.dimensions == 3 else ""
    if is_thermal(solution.condenser):
        unit = " W/(m K)" if solution.dimensions == 2 else f" W/(m K) x {solution.condenser.units}"
    report.row("capacity", capacity(solution) + unit)
    report.row("bounds", f"{lower} to {upper}  (within {error}{missed})")


def tell_enclosures(report: Report, solution: Solution) -> None:
    if solution.enclosures:
        report.data["enclosures"] = [vars(enclosure) for enclosure in solution.enclosures]
        lines = [
            f"{'what cannot be meshed' if own.is_needed else 'fine features'} of {own.label!r}, in a {own.form} "
            f"{own.thickness:.2g} thick about {spelt([round(part, 4) for part in own.centre])}"
            for own in solution.enclosures
        ]
        report.rows("enclosed", lines, LISTED)


def tell_size(report: Report, unknowns: int, seconds: float) -> None:
    report.row("size", f"{unknowns:,} unknowns, {seconds:.2f} s")


def tell_matrix(report: Report, solution: Solution, thermal: bool) -> None:
    """With two conductors and no loads, the capacity says it all. Watts need a conductivity."""
    names = solution.conductors
    if (len(names) == 2 and not has_loads(solution.condenser)) or (thermal and not has_conductivity(solution)):
        return
    if solution.matrix_error.max() >= UNKNOWN / 2:
        report.row("matrix", "not found, as so busy a part is solved without its far floating nets; give --window")
        return
    in_space = solution.dimensions == 3
    scale = units.metres(1, solution.condenser.units) if in_space else 1.0
    typical = solution.matrix.diagonal().min() if len(names) > 1 else abs(solution.charges[0])
    if thermal:
        unit = "W/K" if in_space else "W/(m K)"
        heading = ["", "temperature", "heat in W" if in_space else "heat in W/m"]
    else:
        size, unit = units.farad_unit(scale * EPSILON_0 * typical)
        scale *= EPSILON_0 / size
        unit += "" if in_space else "/m"
        heading = ["", "potential", f"charge in {unit.replace('F', 'C')}"]
    uncertainty = 0.0 if thermal else EPSILON_0.upper / EPSILON_0 - 1
    charges_error = scale * (solution.charges_error + uncertainty * abs(solution.charges))
    volts = map(digits.around, solution.potentials.tolist(), solution.potentials_error.tolist())
    charges = map(digits.around, (scale * solution.charges).tolist(), charges_error.tolist())
    rows = [heading]
    for name, given, volt, charge in zip(names, potentials_of(solution.condenser), volts, charges, strict=True):
        rows.append([name, f"{volt} (floating)" if given is None else volt, charge])
    report.table("conductors", rows, 1 + LISTED, " (--json lists all)")
    if len(names) <= 2:
        return

    matrix = (scale * solution.matrix).tolist()
    error = (scale * (solution.matrix_error + uncertainty * abs(solution.matrix))).tolist()
    if len(names) <= WIDEST_MATRIX:
        rows = [[name, *map(digits.around, matrix[i], error[i])] for i, name in enumerate(names)]
        report.table("matrix", [[f"in {unit}", *names], *rows])
    pairs = sorted((matrix[i][j], i, j) for i, j in combinations(range(len(names)), 2))
    mutual = [[f"{names[i]} - {names[j]}", f"{digits.around(-value, error[i][j])} {unit}"] for value, i, j in pairs]
    report.table("mutual", mutual, LISTED, " (--json has the matrix)")


def _intensity(corner: Singularity) -> str:
    if corner.intensity < 2 * corner.error:
        return f"below {digits.at_most(corner.intensity + corner.error)}"
    return digits.around(corner.intensity, corner.error)


def tell_corners(report: Report, solution: Solution, every: bool) -> None:
    corners = solution.singularities()
    report.data["singularities"] = [without_height(corner) for corner in corners]
    shown = corners if every or len(corners) <= SHARPEST + 1 else corners[:SHARPEST]
    rows = [
        [f"at {place(complex(c.x, c.y), 6)}", f"exponent {c.exponent:.6g}", f"intensity {_intensity(c)}"] for c in shown
    ]
    report.table("sharpest", rows)
    if len(shown) < len(corners):
        report.row("", f"and {len(corners) - len(shown)} more singular corners (--corners lists all)")
