"""The command `solve`."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace

from mazegeom import building
from mazegeom.cli import DONE, FAILED, NOT_CONVERGED, physical, results
from mazegeom.cli.task import Task, paths_of, tell_clearances, tell_reading
from mazegeom.cli.terminal import progress
from mazegeom.condenser import Condenser
from mazegeom.exporters.table import LINES, entry_of, format_of
from mazegeom.geometry.model.description import has_loads, is_thermal, refuse_heat, refuse_loads
from mazegeom.options import OPTIONS, of_stage
from mazegeom.options.declaration import SECTIONS, Kind, Stage
from mazegeom.pipeline import Job
from mazegeom.quantities import lines, verification
from mazegeom.solution import Solution
from mazegeom.solving import solution_within
from mazegeom.support import digits
from mazegeom.support.errors import InputError, warn


def run(arguments: Namespace) -> int:
    circuits = [path for path in paths_of(arguments.output) if entry_of(path).topic == LINES]
    arguments.line = bool(arguments.line or circuits or arguments.frequency or arguments.reference or arguments.pair)
    _check_together(arguments)
    if arguments.solver == "skfem" and not arguments.verify:
        return _run_second(arguments)
    task = Task(arguments, Job.of, solving=True)
    job = task.job
    report = task.report
    options = job.options
    thermal = bool(options.thermal) or is_thermal(job.condenser)

    # All that may still be refused comes before the solve.
    for name in ("peak_field", "forces"):
        if getattr(options, name):
            refuse_heat(job.condenser, f"`{name}`")
    if options.etch:
        refuse_loads(job.condenser, "`etch`")
    etched = job.condenser.etched(options.etch, options.etch_mode) if options.etch else None
    line_request = sensitivity = line = None
    if options.line:
        line_request = lines.LineRequest.of(job.condenser, options.frequency, options.reference, options.pair)
        line_request.check_losses(job.condenser)
    if options.sensitivity or options.spread:
        from mazegeom.cli.sensitivity import SensitivityReport

        sensitivity = SensitivityReport(arguments, options)
    tell_reading(task)
    tell_clearances(task)

    with progress("solving") as stage:
        solution = job.solve(stage)
    adapted = options.degree is None  # or else there is no tolerance to miss
    results.tell_capacity(report, solution, adapted)
    _tell_physical(task, solution, thermal)

    converged = solution.converged or not adapted
    if (
        job.shape.kind is Kind.PLANE and solution.capacity is not None
    ):  # in space, each of these would double a long wait
        if options.wall is not None or options.tool_radius is not None:
            converged &= _tell_ideal(task)
        if options.defeature is not None:
            converged &= _tell_cuts(task, solution)
    if etched:
        converged &= _tell_etched(task, etched)
    if line_request:
        from mazegeom.cli.line import tell_line

        with progress("the line in a vacuum") as stage:
            empty = lines.in_a_vacuum(solution, job.tol, stage, options.threads)
            line = lines.line_of(solution, empty, job.tol, line_request)
        tell_line(report, line)
        converged &= line.converged or not adapted
    if sensitivity:
        sensitivity.tell(report, solution)
    results.tell_matrix(report, solution, thermal)
    if has_loads(job.condenser):
        with progress("the highest potential"):
            results.tell_loads(report, solution, thermal)
    if job.shape.kind in OPTIONS["corners"].kinds:
        results.tell_corners(report, solution, bool(options.corners))
    if solution.estimated_error is not None:
        _tell_estimate(task, solution)
    results.tell_enclosures(report, solution)
    results.tell_size(report, solution.unknowns, solution.seconds)
    agrees = _tell_verification(task, solution) if options.verify else True
    task.write(solution, line)
    report.finish()
    if not agrees:
        return FAILED
    return DONE if converged else NOT_CONVERGED


def _check_together(arguments: Namespace) -> None:
    for name in ("line", "peak_field", "forces"):
        if arguments.thermal and getattr(arguments, name):
            raise InputError(f"--thermal and `{name}` ask for different physics. Give one of them.")
    if arguments.quantity and not (arguments.sensitivity or arguments.spread):
        warn("--quantity has no effect without --sensitivity or --spread.")


def _tell_physical(task: Task[Job], solution: Solution, thermal: bool) -> None:
    report = task.report
    if solution.capacity is not None:
        physical.tell_physical(report, solution, thermal)
    if not has_loads(solution.condenser):
        physical.tell_shares(report, solution, thermal)
    if task.job.options.peak_field:
        with progress("the peak field"):
            physical.tell_peak(report, solution)
    if task.job.options.forces:
        with progress("the forces"):
            physical.tell_forces(report, solution)


def _solve(job: Job, shape: Condenser, what: str) -> Solution:
    with progress(what) as stage:
        return solution_within(shape, job.tol, job.options.threads, stage)


def _tell_ideal(task: Task[Job]) -> bool:
    """This and the next two return whether their solves converged."""
    job = task.job
    ideal = _solve(job, building.ideal(job.reading.condenser, job.options), "the ideal shape")
    task.report.data["ideal"] = results.bounds(ideal)
    task.report.row("ideal", f"{results.capacity(ideal)}  (as drawn; the capacity above is as built)")
    return ideal.converged


def _tell_cuts(task: Task[Job], solution: Solution) -> bool:
    job = task.job

    def cut(mode: str) -> Solution:
        shape = building.built(job.reading.condenser, replace(job.options, defeature_mode=mode))
        return solution if shape == job.condenser else _solve(job, shape, "the other cut")

    insulated = cut("insulate")
    filled = cut("fill")
    task.report.data["defeature"].update(insulate=results.bounds(insulated), fill=results.bounds(filled))
    lower, upper = digits.outward(insulated.lower, filled.upper)
    task.report.row("cut cusps", f"{lower} insulated to {upper} filled")
    return insulated.converged and filled.converged


def _how_etched(job: Job) -> str:
    from mazegeom.shaping.as_built.sideways import board_direction

    if job.condenser.dimensions == 3:
        return "; the etch moves the outlines, and no height"
    mode = job.options.etch_mode
    is_sideways = board_direction(job.condenser) is not None if mode is None else mode == "sideways"
    return "; the metal moves sideways" if is_sideways else ""


def _tell_etched(task: Task[Job], shapes: tuple[Condenser, Condenser]) -> bool:
    job = task.job
    shrunk, grown = (_solve(job, shape, "the etched shapes") for shape in shapes)
    task.report.data["etch"] = {"shrunk": results.bounds(shrunk), "grown": results.bounds(grown)}
    claim = "every part within the etch lies between" if len(job.condenser.names) == 2 else "others may lie outside"
    both = f"{results.capacity(shrunk)} shrunk, {results.capacity(grown)} grown"
    task.report.row("etched", f"{both}  ({claim}{_how_etched(job)})")
    return shrunk.converged and grown.converged


def _tell_estimate(task: Task[Job], solution: Solution) -> None:
    with progress("the true error") as stage:
        found = verification.effectivity(solution, progress=stage, threads=task.job.options.threads)
    task.report.data.update(estimated_error=solution.estimated_error, effectivity=found)
    shown = "unknown, so near round-off" if found is None else digits.settled(found.lower, found.upper)
    task.report.row(
        "estimate", f"the upper bound is about {solution.estimated_error:.2g} too high; effectivity {shown}"
    )


def _tell_verification(task: Task[Job], solution: Solution) -> bool:
    with progress("the second solver"):
        second = verification.verify(solution, threads=task.job.options.threads)
    task.report.data["verify"] = {key: value for key, value in vars(second).items() if key != "seconds"}
    name, verdict = "scikit-fem", "it gives no bounds"
    if second.lower is not None and second.upper is not None:
        name = "solids"
        lower, upper = digits.outward(second.lower, second.upper)
        verdict = f"its bounds {lower} to {upper} {'overlap' if second.agrees else 'miss'} those above"
    task.report.row(name, f"differs by {second.difference:+.1e} with {second.unknowns:,} unknowns; {verdict}")
    return bool(second.agrees)


def _run_second(arguments: Namespace) -> int:
    beyond = [name for name in of_stage(Stage.MEASURE | Stage.REPORT) if name != "solver"]
    refused = [f"`{name}`" for name in beyond if getattr(arguments, name)]
    refused += [str(path) for path in paths_of(arguments.output) if format_of(path, Kind.PLANE).shows_field]
    if refused:
        raise InputError(
            f"--solver skfem gives only the capacity, so it cannot give {refused[0]}. Use --verify instead."
        )
    task = Task(arguments, Job.of)
    job = task.job
    if job.shape.kind not in SECTIONS:
        raise InputError(f"--solver skfem is for {Kind.PLANE.value}, and this is {job.shape.kind.value}. Leave it out.")
    tell_reading(task)
    tell_clearances(task)
    with progress("solving with scikit-fem"):
        second = verification.solve_with_skfem(job.condenser)
    report = task.report
    report.data.update(capacity=second.capacity, unknowns=second.unknowns, seconds=second.seconds)
    report.data.update(conductors=job.condenser.names, solver="skfem")
    report.data.update(dict.fromkeys(("lower", "upper", "converged", "matrix", "matrix_error")))
    report.row("capacity", f"about {second.capacity:.6g}, by scikit-fem, which gives no bounds")
    results.tell_size(report, second.unknowns, second.seconds)
    task.write()
    report.finish()
    return DONE
