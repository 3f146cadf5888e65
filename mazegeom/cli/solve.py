from __future__ import annotations

from argparse import Namespace
from dataclasses import asdict, replace

from mazegeom import api
from mazegeom.cli import DONE, FAILED, NOT_CONVERGED, physical
from mazegeom.cli.job import Job
from mazegeom.cli.terminal import Report, progress, say
from mazegeom.condenser import Condenser
from mazegeom.exporters import table as exporters
from mazegeom.geometry.description import potentials_of
from mazegeom.solution import Solution
from mazegeom.solvers.plane.intensity import Singularity
from mazegeom.support import digits
from mazegeom.support.errors import InputError, place

AGREEMENT = 1e-4  # a larger difference between the two solvers fails --verify


def _solve(condenser: Condenser, tol: float, what: str, degree: int | None = None) -> Solution:
    with progress(what) as stage:
        return api.solve(condenser, tol, degree=degree, progress=lambda words: stage(f"{what}: {words}"))


def _bounds(solution: Solution) -> dict[str, float | bool]:
    return {name: getattr(solution, name) for name in ("capacity", "lower", "upper", "converged")}


def _tell_capacity(report: Report, solution: Solution) -> None:
    report.data.update(
        _bounds(solution), conductors=solution.conductors, unknowns=solution.unknowns, seconds=solution.seconds
    )
    for name in ("matrix", "matrix_error", "potentials", "potentials_error", "charges", "charges_error"):
        report.data[name] = getattr(solution, name).tolist()
    lower, upper = digits.outward(solution.lower, solution.upper)
    error = digits.at_most((solution.upper - solution.lower) / 2 / solution.capacity)
    missed = "" if solution.converged or solution.estimated_error is not None else "; the tolerance was not reached"
    report.row("capacity", digits.settled(solution.lower, solution.upper))
    report.row("bounds", f"{lower} to {upper}  (within {error}{missed})")


def _tell_matrix(report: Report, solution: Solution) -> None:
    names, count = solution.conductors, len(solution.conductors)
    if count == 2:
        return
    floating = [" (floating)" * isinstance(c.potential, str) for c in solution.condenser.conductors]
    volts = map(digits.around, solution.potentials.tolist(), solution.potentials_error.tolist())
    charges = map(digits.around, solution.charges.tolist(), solution.charges_error.tolist())
    rows = [
        [name, volt + note, charge] for name, volt, note, charge in zip(names, volts, floating, charges, strict=True)
    ]
    report.table("conductors", [["", "potential", "charge"], *rows], 13, " (--json lists all)")
    matrix, error = solution.matrix.tolist(), solution.matrix_error.tolist()
    if count <= 6:
        report.table(
            "matrix",
            [["", *names], *([name, *map(digits.around, matrix[i], error[i])] for i, name in enumerate(names))],
        )
    pairs = sorted((matrix[i][j], i, j) for i in range(count) for j in range(i + 1, count))
    mutual = [[f"{names[i]} - {names[j]}", digits.around(-value, error[i][j])] for value, i, j in pairs]
    report.table("mutual", mutual, 12, " (--json has the matrix)")


def _intensity(corner: Singularity) -> str:
    if corner.intensity < 2 * corner.error:
        return f"below {digits.at_most(corner.intensity + corner.error)}"
    return digits.around(corner.intensity, corner.error)


def _tell_corners(report: Report, solution: Solution, every: bool) -> None:
    corners = solution.singularities()
    report.data["singularities"] = [asdict(corner) for corner in corners]
    rows = [
        [f"at {place(complex(c.x, c.y), 6)}", f"exponent {c.exponent:.6g}", f"intensity {_intensity(c)}"]
        for c in corners
    ]
    report.table("sharpest", rows, None if every else 3, " singular corners (--corners lists all)")


def _tell_estimate(report: Report, solution: Solution, estimate: float) -> None:
    """The true error of the upper bound comes from a much finer solve."""
    width = (solution.upper - solution.lower) / solution.capacity
    truth = _solve(solution.condenser, min(max(width / 1e3, 1e-12), 1e-6), "the true error")
    low, high = solution.upper - truth.upper, solution.upper - truth.lower
    known = low > 10 * (high - low)
    report.data.update(estimated_error=estimate, effectivity=2 * estimate / (low + high) if known else None)
    effectivity = (
        digits.settled(estimate / high * 0.999, estimate / low * 1.001) if known else "unknown, so near round-off"
    )
    report.row("estimate", f"the upper bound is about {estimate:.2g} too high; effectivity {effectivity}")


def _second(job: Job) -> tuple[float, int, float]:
    from mazegeom.solvers.plane.crosscheck import capacity

    with progress("solving with scikit-fem"):
        return capacity(job.region.domain, potentials_of(job.condenser))


def _run_second(job: Job, arguments: Namespace) -> int:
    refused = [f"--{name}" for name in ("degree", "line", "thermal", "etch", "corners") if getattr(arguments, name)]
    for what in refused + [str(path) for path in job.paths if exporters.kind(path) in exporters.FIELDS]:
        raise InputError(f"--solver skfem gives only the capacity, so it cannot give {what}. Use --verify instead.")
    value, unknowns, seconds = _second(job)
    job.report.data.update(
        capacity=value, conductors=job.condenser.names, unknowns=unknowns, seconds=seconds, solver="skfem"
    )
    job.report.data.update(dict.fromkeys(("lower", "upper", "converged", "matrix", "matrix_error")))
    job.report.row("capacity", f"about {value:.6g}, by scikit-fem, which gives no bounds")
    job.report.row("size", f"{unknowns:,} unknowns, {seconds:.2f} s")
    job.write()
    job.report.finish()
    return DONE


def _verify(job: Job, solution: Solution) -> bool:
    value, unknowns, _ = _second(job)
    difference = value / solution.capacity - 1
    agrees = solution.lower * (1 - AGREEMENT) <= value <= solution.upper * (1 + AGREEMENT)
    job.report.data["verify"] = {"capacity": value, "difference": difference, "unknowns": unknowns, "agrees": agrees}
    job.report.row("scikit-fem", f"differs by {difference:+.1e} with {unknowns:,} unknowns; it gives no bounds")
    if not agrees:
        say(
            f"error: the two solvers differ by {difference:+.1e}, more than {AGREEMENT:g}. Trust neither until you "
            "know why."
        )
    return agrees


def run(arguments: Namespace) -> int:
    tol = api.tolerance(arguments.tol, arguments.degree)
    if arguments.thermal and arguments.line:
        raise InputError("--thermal and --line ask for different physics. Give one of them.")
    job = Job(arguments)
    report, condenser, options = job.report, job.condenser, job.options
    etched = condenser.etched(arguments.etch) if arguments.etch else None
    job.tell_reading()
    job.tell_clearances()
    if arguments.solver == "skfem" and not arguments.verify:
        return _run_second(job, arguments)

    solution = _solve(condenser, tol, "solving", arguments.degree)
    _tell_capacity(report, solution)
    physical.tell(job, solution, arguments)
    further = []
    if options.wall is not None or options.tool_radius is not None:
        ideal = api.built(
            job.reading.condenser, replace(options, wall=None, tool_radius=None, min_gap=None, defeature=None)
        )
        further.append(_solve(ideal, tol, "the ideal shape"))
        report.data["ideal"] = _bounds(further[-1])
        report.row(
            "ideal",
            f"{digits.settled(further[-1].lower, further[-1].upper)}  (as drawn; the capacity above is as built)",
        )
    if options.defeature is not None:
        shapes = [
            api.built(job.reading.condenser, replace(options, defeature_mode=mode)) for mode in ("insulate", "fill")
        ]
        low, high = (solution if shape == condenser else _solve(shape, tol, "the other cut") for shape in shapes)
        further += [low, high]
        report.data["defeature"].update(insulate=_bounds(low), fill=_bounds(high))
        report.row("cut cusps", "{} insulated to {} filled".format(*digits.outward(low.lower, high.upper)))
    if etched:
        small, large = (_solve(shape, tol, "the etched shapes") for shape in etched)
        further += [small, large]
        report.data["etch"] = {"shrunk": _bounds(small), "grown": _bounds(large)}
        claim = (
            "every part within the etch lies between" if len(condenser.conductors) == 2 else "others may lie outside"
        )
        report.row(
            "etched",
            f"{digits.settled(small.lower, small.upper)} shrunk, {digits.settled(large.lower, large.upper)} grown  "
            f"({claim})",
        )
    if arguments.line:
        further.append(_solve(replace(condenser, materials=(), permittivity=1.0), tol, "the line in a vacuum"))
        physical.tell_line(report, solution, further[-1])
    _tell_matrix(report, solution)
    _tell_corners(report, solution, arguments.corners)
    if solution.estimated_error is not None:
        _tell_estimate(report, solution, solution.estimated_error)
    report.row("size", f"{solution.unknowns:,} unknowns, {solution.seconds:.2f} s")
    agrees = _verify(job, solution) if arguments.verify else True
    job.write(solution)
    report.finish()
    converged = (solution.converged or arguments.degree is not None) and all(other.converged for other in further)
    return FAILED if not agrees else DONE if converged else NOT_CONVERGED
