"""What the commands that take a SOURCE share: their arguments as a job of the pipeline, and the words for it."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from mazegeom import outputs, sources
from mazegeom.cli import written
from mazegeom.cli.flags import with_flags
from mazegeom.cli.terminal import Report, progress, say
from mazegeom.families.table import value_of
from mazegeom.geometry.model.description import Conductor, Description
from mazegeom.inspection import clearance
from mazegeom.options import OPTIONS, Options
from mazegeom.options.declaration import Content
from mazegeom.pipeline import DomainJob, Job
from mazegeom.solution import Solution
from mazegeom.support import inputs
from mazegeom.support.errors import InputError, place

if TYPE_CHECKING:
    from mazegeom.quantities.lines import Line
    from mazegeom.shaping.measures.measure import Narrowest

ItsJob = TypeVar("ItsJob", bound=Job | DomainJob, covariant=True)

ROLES_NAMED = 12  # on the line that says how a drawing was read
REPAIRS_NAMED = 5


def assignments(words: Iterable[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not (equals and name and value):
            raise InputError(f"A parameter is given as name=value, such as m=7, not {word!r}.")
        if found.setdefault(name, value) != value:
            raise InputError(f"The parameter {name} is given twice. Give it once.")
    return found


def given(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name, None) is not None}


def options_of(arguments: Namespace) -> Options:
    return Options.of(given(arguments, OPTIONS))


def parameters_of(arguments: Namespace) -> dict[str, Any]:
    return {name: value_of(text) for name, text in assignments(arguments.parameters).items()}


def paths_of(names: list[str] | None) -> list[Path]:
    return [Path(name) for name in names or ()]


@contextmanager
def sparing_inputs(arguments: Namespace, paths: Sequence[Path]) -> Iterator[inputs.Inputs]:
    """Refuse to write these files if they are among those that the arguments name, or that are read within.

    What a user's function prints there stays out of the results.
    """
    with inputs.recorded(native=any(map(Path.exists, paths))) as read, redirect_stdout(sys.stderr):
        inputs.note(*filter(None, [sources.input_file(arguments.source), arguments.stack]))
        outputs.check_targets(paths, read)
        try:
            yield read
        finally:  # a failure may leave a picture too
            outputs.check_targets(paths, read)


def one_of_each(condenser: Description) -> list[Conductor]:
    """In space, several prisms may be one conductor."""
    return list({conductor.name: conductor for conductor in condenser.conductors}.values())


def potential_of(conductor: Conductor) -> str:
    return conductor.potential if isinstance(conductor.potential, str) else f"at {conductor.potential:g}"


class Task(Generic[ItsJob]):
    """A job with its files and its report. Making one refuses all bad input, with nothing written."""

    def __init__(
        self,
        arguments: Namespace,
        prepare: Callable[[object, dict[str, Any], Options], ItsJob],
        *,
        solving: bool = False,
        marked: bool = False,
    ) -> None:
        """`prepare` is an entry of the pipeline. `solving` and `marked` are as for its outputs."""
        self.report = Report(arguments.json)
        self.paths = paths_of(getattr(arguments, "output", None))
        options = options_of(arguments)
        parameters = parameters_of(arguments)
        outputs.check_names(self.paths)
        name = " ".join([Path(arguments.source).name, *arguments.parameters])
        with progress("reading"), sparing_inputs(arguments, self.paths) as read:
            self.job = prepare(arguments.source, parameters, options)
            self.outputs = self.job.outputs(self.paths, solving, name, marked)
        outputs.check_targets(self.outputs.files, read)
        reading = self.job.reading
        self.notes = [with_flags(note) for note in reading.notes]
        self.report.data["notes"] = self.notes
        self.report.data["repairs"] = [asdict(repair) | {"text": str(repair)} for repair in reading.repairs]

    def tell_repairs(self, every: bool) -> None:
        repairs = list(map(str, self.job.reading.repairs))
        self.report.rows("repairs", repairs, None if every else REPAIRS_NAMED, " (inspect lists all)")

    def write(self, solution: Solution | None = None, line: Line | None = None) -> None:
        """The JSON lists the files that were named, and then their companions."""
        files = list(self.paths)
        for path in self.paths:
            with progress(f"writing {path}"):
                record = self.outputs.write(path, solution, line)
            self.report.rows("wrote", written.described(record, solved=solution is not None))
            files += record.files[1:]
        self.report.data["files"] = list(dict.fromkeys(map(str, files)))


def tell_reading(task: Task[Job], every_repair: bool = False) -> None:
    if not task.notes:
        return
    condenser = task.job.condenser
    roles = [f"{conductor.name!r} {potential_of(conductor)}" for conductor in one_of_each(condenser)]
    if condenser.insulators:
        roles.append("insulated edges" if condenser.dimensions == 2 else "insulated faces")
    roles += dict.fromkeys(f"{m.name!r} of permittivity {m.permittivity:g}" for m in condenser.materials)
    if len(roles) > ROLES_NAMED:
        roles[ROLES_NAMED:] = ["..."]
    lines = [f"{task.notes[0]}: {', '.join(roles)}", *task.notes[1:]]
    task.report.rows("read", lines)
    task.tell_repairs(every_repair)
    if task.report.as_json:
        say("\n".join(lines))


def tell_clearances(task: Task[Job], always: bool = False) -> None:
    """The narrowest places of a shape that is to be made."""
    job = task.job
    options = job.options
    unit = job.condenser.units or "mm"
    radius = options.in_units("defeature", job.condenser.units)
    if radius is not None:
        task.report.data["defeature"] = {"radius": radius}
        task.report.row("defeatured", f"any cusps are cut at the radius {radius:g} {unit}")
    is_made = task.outputs.content & (Content.SOLIDS | Content.LAYOUT)
    if always or is_made or options.wall is not None or options.min_gap is not None:
        _tell_extent(task, unit)
        _tell_narrowest(task.report, "smallest_gap", job.shape.smallest_gap(), unit)
        _tell_narrowest(task.report, "thinnest_wall", job.shape.thinnest_wall(), unit)


def _tell_extent(task: Task[Job], unit: str) -> None:
    """Walls, frames and fittings make a part larger than the `size` of its drawing."""
    job = task.job
    extent = job.shape.extent(job.height and job.height + (job.options.in_units("base", job.condenser.units) or 0))
    task.report.data["overall_size"] = extent
    task.report.row("overall size", f"{' x '.join(f'{length:.6g}' for length in extent)} {unit}")


def _tell_narrowest(report: Report, key: str, found: Narrowest | None, unit: str) -> None:
    if found is None:
        return
    report.data[key] = vars(clearance(found))
    names = " and ".join(map(repr, found.names))
    relation = "between" if len(found.names) > 1 else "in"
    where = place(found.at, 6) + ("" if found.z is None else f", z = {found.z:.6g}")
    report.row(key.replace("_", " "), f"{found.width:.6g} {unit} {relation} {names} at {where}")
