"""The command `estimate`."""

import math
import time
from argparse import Namespace
from dataclasses import replace

from mazegeom import building
from mazegeom.cli import DONE, NOT_CONVERGED, results
from mazegeom.cli.task import Task, tell_reading
from mazegeom.cli.terminal import progress
from mazegeom.condenser import public
from mazegeom.metrics.arguments import TOLERANCE
from mazegeom.metrics.formulas import paper_length
from mazegeom.options.declaration import Kind
from mazegeom.pipeline import Job
from mazegeom.quantities.estimates import estimate
from mazegeom.solving import solution_of
from mazegeom.support.errors import InputError

LABELS = {
    "qh_length": "qh length",
    "qh_perimeter": "qh perimeter",
    "paper_length": "paper length",
    "paper_perimeter": "paper perim.",
    "gap_estimate": "gap estimate",
    "area": "area",
    "distance": "distance",
    "quotient": "quotient",
}
HYPERBOLIC_LABELS = {
    "hyperbolic_length": "hyp. length",
    "hyperbolic_perimeter": "hyp. perim.",
    "hyperbolic_estimate": "2/pi of that",
}
DIGITS = 10
GAP_DIGITS = 5  # its integrand jumps, so it is integrated less finely


def run(arguments: Namespace) -> int:
    task = Task(arguments, Job.of)
    job = task.job
    if job.shape.kind is not Kind.PLANE:
        raise InputError(f"An estimate is for {Kind.PLANE.value}, and this is {job.shape.kind.value}. Use solve alone.")
    report = task.report
    began = time.perf_counter()
    tol = job.options.tol or TOLERANCE
    found = estimate(job.condenser, hyperbolic=bool(arguments.hyperbolic), tol=tol)
    labels = LABELS | (HYPERBOLIC_LABELS if arguments.hyperbolic else {})
    digits = {"gap_estimate": GAP_DIGITS} | dict.fromkeys(HYPERBOLIC_LABELS, max(round(-math.log10(tol)), 2))
    drawn = public(job.reading.condenser)
    if job.condenser == building.ideal(drawn, job.options):  # scale changes no formula
        found = replace(found, paper_length=paper_length(drawn))
    report.data.update({key: getattr(found, key) for key in labels}, seconds=time.perf_counter() - began)
    tell_reading(task)
    converged = True
    if arguments.compare:
        with progress("solving") as stage:
            solution = solution_of(job.shape, job.options, stage)
        converged = solution.converged
        found = replace(found, capacity=solution.capacity)
        report.data.update(capacity=solution.capacity, lower=solution.lower, upper=solution.upper, errors=found.errors)
        report.row("capacity", results.capacity(solution))
    for key, label in labels.items():
        value = getattr(found, key)
        if value is None and key.startswith("paper"):
            continue
        text = "undefined" if value is None else f"{value:.{digits.get(key, DIGITS)}g}"
        report.row(label, f"{text:14}{found.errors[key]:+.2%} from the capacity" if key in found.errors else text)
    report.finish()
    return DONE if converged else NOT_CONVERGED
