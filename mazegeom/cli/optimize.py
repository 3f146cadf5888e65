"""The command `optimize`."""

from __future__ import annotations

import math
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mazegeom import outputs
from mazegeom.cli import DONE, NOT_CONVERGED, physical, results
from mazegeom.cli.flags import with_flags
from mazegeom.cli.sweep import ranges_of
from mazegeom.cli.task import Task, given, options_of, parameters_of, paths_of, sparing_inputs
from mazegeom.cli.terminal import Report, progress
from mazegeom.pipeline import Job
from mazegeom.quantities.named import quantity_of
from mazegeom.studies.design.optimum import Optimum, optimize
from mazegeom.studies.sweeps import tables
from mazegeom.studies.sweeps.point import function_of, solving_options, swept_options
from mazegeom.support.errors import InputError

SHOWN = 3.5  # digits of the range that a parameter has moved over; an optimum is flat, so further ones say nothing


def run(arguments: Namespace) -> int:
    if arguments.maximize == arguments.minimize:
        raise InputError("Give either --maximize or --minimize.")
    if not arguments.vary:
        raise InputError("There is nothing to vary. Give a parameter a range, as in --vary gap=0.1:1.")
    ranges = ranges_of(arguments.vary)
    values = parameters_of(arguments)
    paths = paths_of(arguments.output)
    plots = paths_of(arguments.plot)
    outputs.check_names(paths)
    for path in plots:
        tables.checked_suffix(path, tables.HISTORIES)
    options = solving_options(options_of(arguments)) | given(arguments, ["tol", "threads", "min_wall", "max_solves"])

    with _warnings_once(), sparing_inputs(arguments, [*paths, *plots]):
        best = _search(arguments, ranges, values, options)
        task = _task(arguments, values | best.parameters) if paths else None
    report = Report(arguments.json)
    _tell(report, best, bool(arguments.maximize))
    if task:
        task.write(best.solution)
    files = task.report.data["files"] if task else []
    for path in plots:
        best.export_history(path)
        report.row("wrote", f"{path}: the course of the search")
    report.data["files"] = [*files, *map(str, plots)]
    report.finish()
    return DONE if best.converged else NOT_CONVERGED


def _search(arguments: Namespace, ranges: dict[str, Any], values: dict[str, Any], options: dict[str, Any]) -> Optimum:
    with progress("optimizing") as stage:

        def tell(solves: int, parameters: dict[str, float], value: float) -> None:
            stage(f"{_solves(solves)}; the best gives {value:.8g} at {_assigned(parameters)}")
            if solves == 1 and arguments.output:  # what cannot be written is refused now, and not after the search
                with warnings.catch_warnings(action="ignore"):
                    _task(arguments, values | parameters)

        return optimize(arguments.source, ranges, values, maximize=bool(arguments.maximize), progress=tell, **options)


@contextmanager
def _warnings_once() -> Iterator[None]:
    """The best design is built again for its files, and would repeat them."""
    with warnings.catch_warnings(record=True, action="always") as found:
        yield
    for message in {
        str(item.message): item.message for item in found if isinstance(item.message, UserWarning)
    }.values():
        warnings.warn(message, stacklevel=1)


def _rounded(best: Optimum) -> dict[str, float]:
    def rounded(name: str, value: float) -> float:
        tried = [row[name] for row in best.history]
        moved = max(tried) - min(tried)
        return round(value, math.floor(SHOWN - math.log10(moved))) + 0 if moved else value

    return {name: rounded(name, value) for name, value in best.parameters.items()}


def _solves(count: int) -> str:
    return "1 solve" if count == 1 else f"{count} solves"


def _assigned(parameters: dict[str, float]) -> str:
    return " ".join(f"{name}={value:.6g}" for name, value in parameters.items())


def _tell(report: Report, best: Optimum, maximize: bool) -> None:
    report.row("best", _assigned(_rounded(best)))
    if best.quantity != "capacity":
        report.row("gives", f"{best.quantity} = {physical.in_units(best.value, quantity_of(best.quantity).unit)}")
    if best.capacity is not None:
        results.tell_bounds(report, best.solution)
    if best.limits:
        held = [
            with_flags(f"`{name}`") if name not in best.parameters else f"the range of {name}" for name in best.limits
        ]
        report.row("held by", ", ".join(held))
    kind = "maximum" if maximize else "minimum"
    report.row("search", f"{_solves(best.solves)}. The {kind} is local: another start may lead to a better one.")
    names = (
        "parameters",
        "quantity",
        "value",
        "capacity",
        "lower",
        "upper",
        "converged",
        "limits",
        "solves",
        "history",
    )
    report.data.update({name: getattr(best, name) for name in names})


def _task(arguments: Namespace, values: dict[str, Any]) -> Task[Job]:
    """As `solve` would make it, with these values in the place of their ranges."""
    as_options = swept_options(function_of(arguments.source), list(values))
    words = [f"{name}={value}" for name, value in values.items() if name not in as_options]
    chosen = Namespace(**vars(arguments) | {name: values[name] for name in as_options} | {"parameters": words})
    return Task(chosen, Job.of, solving=True)
