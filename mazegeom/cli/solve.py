"""The command `solve`."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from mazegeom import building, outputs, solving, sources
from mazegeom.cli import DONE, FAILED, NOT_CONVERGED, physical, results, space
from mazegeom.cli.job import Job, asked_tolerance, given
from mazegeom.cli.terminal import progress
from mazegeom.condenser import Condenser
from mazegeom.exporters.table import format_of
from mazegeom.geometry.model.description import has_films, refuse_films
from mazegeom.geometry.regions.stack import Stack
from mazegeom.quantities import networks, verification
from mazegeom.solution import Solution
from mazegeom.support import digits
from mazegeom.support.errors import InputError, warn


def run(arguments: Namespace) -> int:
    tol = asked_tolerance(arguments)
    degree = solving.fixed_degree(arguments.degree)
    circuits = _take_circuits(arguments)
    _check_together(arguments)
    if arguments.solver == "skfem" and not arguments.verify:
        return _run_second(arguments)
    job = Job(arguments, solving=True, used=["height"])
    if isinstance(job.shape, Stack):
        return _run_in_space(arguments, job, job.shape, tol)
    report = job.report
    options = job.options
    thermal = arguments.thermal or has_films(job.condenser)
    for name in ("peak_field", "forces"):
        if getattr(arguments, name):
            refuse_films(job.condenser, f"`{name}`")
    etched = job.condenser.etched(arguments.etch, arguments.etch_mode) if arguments.etch else None
    line_job = sensitivity_job = line = None
    if arguments.line:
        from mazegeom.cli.line import LineJob

        outputs.check_targets([*circuits, *job.paths], sources.input_file(arguments.source))
        line_job = LineJob(arguments, job.condenser, circuits)
    if arguments.sensitivity or arguments.spread:
        from mazegeom.cli.sensitivity import SensitivityJob

        sensitivity_job = SensitivityJob(arguments, tol)
    job.tell_reading()
    job.tell_clearances()

    with progress("solving") as stage:
        solution = solving.solve_region(
            job.shape,
            tol,
            degree=degree,
            progress=stage,
            height=options.height,
            threads=options.threads,
            spent=job.region_seconds,
        )
    results.tell_capacity(report, solution, adapted=degree is None)
    _tell_physical(arguments, job, solution, thermal)

    converged = solution.converged or degree is not None
    if options.wall is not None or options.tool_radius is not None:
        converged &= _tell_ideal(job, tol)
    if options.defeature is not None:
        converged &= _tell_cuts(job, solution, tol)
    if etched:
        converged &= _tell_etched(job, etched, tol, _is_sideways(job.condenser, arguments.etch_mode))
    if line_job:
        from mazegeom.cli.line import tell_line

        line = line_job.solve(solution, tol, options.threads)
        tell_line(report, line)
        converged &= line.converged or degree is not None
    if sensitivity_job:
        sensitivity_job.tell(report, solution)
    results.tell_matrix(report, solution, thermal)
    results.tell_corners(report, solution, arguments.corners)
    if solution.estimated_error is not None:
        _tell_estimate(job, solution)
    results.tell_size(report, solution.unknowns, solution.seconds)
    agrees = _tell_verification(job, solution) if arguments.verify else True
    job.write(solution)
    if line_job and line:
        line_job.write(line, report)
    report.finish()
    if not agrees:
        return FAILED
    return DONE if converged else NOT_CONVERGED


def _take_circuits(arguments: Namespace) -> list[Path]:
    """The SPICE and Touchstone files among the outputs. They, and a line's own options, imply --line."""
    circuits = [name for name in arguments.output if networks.is_network(Path(name))]
    arguments.output = [name for name in arguments.output if name not in circuits]
    arguments.line = bool(arguments.line or circuits or given(arguments, ["frequency", "reference", "pair"]))
    if arguments.length is not None and not circuits:
        warn("--length has no effect without a SPICE or Touchstone file to write.")
    return [Path(name) for name in circuits]


def _check_together(arguments: Namespace) -> None:
    for name in ("line", "peak_field", "forces"):
        if arguments.thermal and getattr(arguments, name):
            raise InputError(f"--thermal and `{name}` ask for different physics. Give one of them.")
    if arguments.quantity and not (arguments.sensitivity or arguments.spread):
        warn("--quantity has no effect without --sensitivity or --spread.")
    if arguments.etch_mode and not arguments.etch:
        warn("--etch-mode has no effect without --etch.")


def _tell_physical(arguments: Namespace, job: Job, solution: Solution, thermal: bool) -> None:
    report = job.report
    if thermal:
        physical.tell_thermal(report, solution)
    else:
        physical.tell_electrical(report, solution)
    if job.options.height is not None and not has_films(job.condenser):
        report.rows("", physical.CROSS_SECTION_ALONE)
    physical.tell_shares(report, solution, thermal)
    if arguments.peak_field:
        with progress("the peak field"):
            physical.tell_peak(report, solution)
    if arguments.forces:
        physical.tell_forces(report, solution)


def _run_in_space(arguments: Namespace, job: Job, stack: Stack, tol: float) -> int:
    space.refuse_plane_options(arguments)
    report = job.report
    etched = job.condenser.etched(arguments.etch, arguments.etch_mode) if arguments.etch else None
    job.tell_reading()
    job.tell_clearances()
    with progress("solving") as stage:
        solution = solving.solve_stack(
            stack, tol, progress=stage, threads=job.options.threads, spent=job.region_seconds
        )
    results.tell_capacity(report, solution)
    space.tell_physical(report, solution, arguments.thermal)
    physical.tell_shares(report, solution, arguments.thermal)
    converged = solution.converged
    if etched:
        converged &= _tell_etched(job, etched, tol)
    results.tell_matrix(report, solution, arguments.thermal)
    results.tell_size(report, solution.unknowns, solution.seconds)
    job.write(solution)
    report.finish()
    return DONE if converged else NOT_CONVERGED


def _solve(job: Job, shape: Condenser, tol: float, what: str) -> Solution:
    with progress(what) as stage:
        return solving.solve(shape, tol, progress=stage, threads=job.options.threads)


def _tell_ideal(job: Job, tol: float) -> bool:
    """This and the next two return whether their solves converged."""
    ideal = _solve(job, building.ideal(job.reading.condenser, job.options), tol, "the ideal shape")
    job.report.data["ideal"] = results.bounds(ideal)
    job.report.row("ideal", f"{results.capacity(ideal)}  (as drawn; the capacity above is as built)")
    return ideal.converged


def _tell_cuts(job: Job, solution: Solution, tol: float) -> bool:
    def cut(mode: str) -> Solution:
        shape = building.built(job.reading.condenser, replace(job.options, defeature_mode=mode))
        return solution if shape == job.condenser else _solve(job, shape, tol, "the other cut")

    insulated = cut("insulate")
    filled = cut("fill")
    job.report.data["defeature"].update(insulate=results.bounds(insulated), fill=results.bounds(filled))
    lower, upper = digits.outward(insulated.lower, filled.upper)
    job.report.row("cut cusps", f"{lower} insulated to {upper} filled")
    return insulated.converged and filled.converged


def _is_sideways(condenser: Condenser, etch_mode: str | None) -> bool:
    from mazegeom.shaping.as_built.sideways import board_direction

    return board_direction(condenser) is not None if etch_mode is None else etch_mode == "sideways"


def _tell_etched(job: Job, shapes: tuple[Condenser, Condenser], tol: float, sideways: bool = False) -> bool:
    shrunk, grown = (_solve(job, shape, tol, "the etched shapes") for shape in shapes)
    job.report.data["etch"] = {"shrunk": results.bounds(shrunk), "grown": results.bounds(grown)}
    claim = "every part within the etch lies between" if len(job.condenser.names) == 2 else "others may lie outside"
    claim += "; the etch moves the outlines, and no height" if job.in_space else ""
    claim += "; the metal moves sideways" if sideways else ""
    job.report.row("etched", f"{results.capacity(shrunk)} shrunk, {results.capacity(grown)} grown  ({claim})")
    return shrunk.converged and grown.converged


def _tell_estimate(job: Job, solution: Solution) -> None:
    with progress("the true error") as stage:
        found = verification.effectivity(solution, progress=stage, threads=job.options.threads)
    job.report.data.update(estimated_error=solution.estimated_error, effectivity=found)
    shown = "unknown, so near round-off" if found is None else digits.settled(found.lower, found.upper)
    job.report.row("estimate", f"the upper bound is about {solution.estimated_error:.2g} too high; effectivity {shown}")


def _tell_verification(job: Job, solution: Solution) -> bool:
    with progress("solving with scikit-fem"):
        second = verification.verify(solution)
    job.report.data["verify"] = {key: getattr(second, key) for key in ("capacity", "difference", "unknowns", "agrees")}
    job.report.row(
        "scikit-fem", f"differs by {second.difference:+.1e} with {second.unknowns:,} unknowns; it gives no bounds"
    )
    return bool(second.agrees)


def _run_second(arguments: Namespace) -> int:
    asking = ("degree", "line", "thermal", "etch", "corners", "peak_field", "forces", "sensitivity", "spread")
    refused = [f"`{name}`" for name in asking if getattr(arguments, name)]
    refused += [name for name in arguments.output if format_of(Path(name)).shows_field]
    if refused:
        raise InputError(
            f"--solver skfem gives only the capacity, so it cannot give {refused[0]}. Use --verify instead."
        )
    job = Job(arguments)
    job.plane_region("--solver skfem")
    job.tell_reading()
    job.tell_clearances()
    with progress("solving with scikit-fem"):
        second = verification.solve_with_skfem(job.condenser)
    report = job.report
    report.data.update(capacity=second.capacity, unknowns=second.unknowns, seconds=second.seconds)
    report.data.update(conductors=job.condenser.names, solver="skfem")
    report.data.update(dict.fromkeys(("lower", "upper", "converged", "matrix", "matrix_error")))
    report.row("capacity", f"about {second.capacity:.6g}, by scikit-fem, which gives no bounds")
    results.tell_size(report, second.unknowns, second.seconds)
    job.write()
    report.finish()
    return DONE
