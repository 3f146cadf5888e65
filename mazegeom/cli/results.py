"""A solution, in words and as JSON."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING

from mazegeom.cli.terminal import Report
from mazegeom.solution import Solution
from mazegeom.support import digits
from mazegeom.support.errors import place

if TYPE_CHECKING:
    from mazegeom.solvers.plane.intensity import Singularity

WIDEST_MATRIX = 6  # columns that fit a terminal
LISTED = 12  # rows of a table
SHARPEST = 3


def bounds(solution: Solution) -> dict[str, float | bool]:
    return {name: getattr(solution, name) for name in ("capacity", "lower", "upper", "converged")}


def capacity(solution: Solution) -> str:
    return digits.settled(solution.lower, solution.upper)


def tell_capacity(report: Report, solution: Solution) -> None:
    report.data.update(bounds(solution))
    report.data.update(conductors=solution.conductors, unknowns=solution.unknowns, seconds=solution.seconds)
    for name in ("matrix", "matrix_error", "potentials", "potentials_error", "charges", "charges_error"):
        report.data[name] = getattr(solution, name).tolist()
    lower, upper = digits.outward(solution.lower, solution.upper)
    error = digits.at_most((solution.upper - solution.lower) / 2 / solution.capacity)
    missed = "" if solution.converged or solution.estimated_error is not None else "; the tolerance was not reached"
    report.row("capacity", capacity(solution))
    report.row("bounds", f"{lower} to {upper}  (within {error}{missed})")


def tell_matrix(report: Report, solution: Solution) -> None:
    """With two conductors, the capacity says it all."""
    names = solution.conductors
    if len(names) == 2:
        return
    volts = map(digits.around, solution.potentials.tolist(), solution.potentials_error.tolist())
    charges = map(digits.around, solution.charges.tolist(), solution.charges_error.tolist())
    rows = [["", "potential", "charge"]]
    for conductor, volt, charge in zip(solution.condenser.conductors, volts, charges, strict=True):
        rows.append([conductor.name, f"{volt} (floating)" if isinstance(conductor.potential, str) else volt, charge])
    report.table("conductors", rows, 1 + LISTED, " (--json lists all)")

    matrix = solution.matrix.tolist()
    error = solution.matrix_error.tolist()
    if len(names) <= WIDEST_MATRIX:
        rows = [[name, *map(digits.around, matrix[i], error[i])] for i, name in enumerate(names)]
        report.table("matrix", [["", *names], *rows])
    pairs = sorted((matrix[i][j], i, j) for i, j in combinations(range(len(names)), 2))
    mutual = [[f"{names[i]} - {names[j]}", digits.around(-value, error[i][j])] for value, i, j in pairs]
    report.table("mutual", mutual, LISTED, " (--json has the matrix)")


def _intensity(corner: Singularity) -> str:
    if corner.intensity < 2 * corner.error:
        return f"below {digits.at_most(corner.intensity + corner.error)}"
    return digits.around(corner.intensity, corner.error)


def tell_corners(report: Report, solution: Solution, every: bool) -> None:
    corners = solution.singularities()
    report.data["singularities"] = [vars(corner) for corner in corners]
    shown = corners if every or len(corners) <= SHARPEST + 1 else corners[:SHARPEST]
    rows = [
        [f"at {place(complex(c.x, c.y), 6)}", f"exponent {c.exponent:.6g}", f"intensity {_intensity(c)}"] for c in shown
    ]
    report.table("sharpest", rows)
    if len(shown) < len(corners):
        report.row("", f"and {len(corners) - len(shown)} more singular corners (--corners lists all)")
