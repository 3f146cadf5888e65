import time
from argparse import Namespace
from dataclasses import asdict, replace
from typing import Any

from mazegeom import api
from mazegeom.cli import DONE, NOT_CONVERGED
from mazegeom.cli.job import Job
from mazegeom.cli.terminal import progress, say
from mazegeom.metrics.estimates import estimate
from mazegeom.metrics.formulas import paper_length
from mazegeom.options import Options
from mazegeom.support import digits

LABELS = {
    "qh_length": ("qh length", 10),
    "qh_perimeter": ("qh perimeter", 10),
    "paper_length": ("paper length", 10),
    "paper_perimeter": ("paper perim.", 10),
    "gap_estimate": ("gap estimate", 5),
    "area": ("area", 10),
    "distance": ("distance", 10),
    "quotient": ("quotient", 10),
}


def run(arguments: Namespace) -> int:
    tol, job = api.tolerance(arguments.tol), Job(arguments)
    report, condenser, began = job.report, job.condenser, time.perf_counter()
    found = estimate(condenser)
    if condenser == api.built(job.reading.condenser, Options(size=job.options.size)):  # scale changes no formula
        found = replace(found, paper_length=paper_length(job.reading.condenser))
    values: dict[str, Any] = asdict(found) | {"paper_perimeter": found.paper_length and 2 * found.paper_length}
    report.data.update(values, seconds=time.perf_counter() - began)
    job.tell_reading()
    if condenser.materials or condenser.permittivity != 1:
        say("warning: the estimates look at the shape alone, as if the permittivity were 1 everywhere.")
    errors, status = {}, DONE
    if arguments.compare:
        with progress("solving") as stage:
            solution = api.solve(condenser, tol, progress=stage)
        estimates = [key for key in list(LABELS)[:5] if values[key] is not None]
        errors, status = (
            {key: values[key] / solution.capacity - 1 for key in estimates},
            DONE if solution.converged else NOT_CONVERGED,
        )
        report.data.update(capacity=solution.capacity, lower=solution.lower, upper=solution.upper, errors=errors)
        report.row("capacity", digits.settled(solution.lower, solution.upper))
    for key, (label, shown) in LABELS.items():
        if values[key] is not None or not key.startswith("paper"):
            text = "undefined" if values[key] is None else f"{values[key]:.{shown}g}"
            report.row(label, f"{text:14}{errors[key]:+.2%} from the capacity" if key in errors else text)
    report.finish()
    return status
