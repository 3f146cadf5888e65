"""The command `inspect`."""

from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mazegeom import pipeline, previews, sources
from mazegeom.adapters.kernel import spelt
from mazegeom.cli import DONE
from mazegeom.cli.domain import LISTED, bounds_in_words, tell_corner_kinds, tell_domain
from mazegeom.cli.flags import with_flags
from mazegeom.cli.physical import surroundings
from mazegeom.cli.task import Task, paths_of, potential_of, sparing_inputs, tell_clearances, tell_reading
from mazegeom.cli.terminal import Report, say
from mazegeom.geometry.model.description import Conductor, Material
from mazegeom.inspection import inspection_of
from mazegeom.options.declaration import SECTIONS
from mazegeom.readers import table as readers
from mazegeom.readers.contents import ChoiceNeeded, Contents
from mazegeom.readers.drawings.roles import RolesNeeded
from mazegeom.support.errors import place, warn

NETS = 100


def run(arguments: Namespace) -> int:
    paths = paths_of(arguments.output)
    pictures = list(filter(previews.is_picture, paths)) if _is_layout(arguments) else []
    others = [str(path) for path in paths if path not in pictures]
    try:
        with sparing_inputs(arguments, paths):
            task: Task[Any] = Task(Namespace(**vars(arguments) | {"output": others}), pipeline.prepared, marked=True)
    except RolesNeeded as error:
        for path in filter(previews.is_picture, paths):
            previews.write_pieces(error, path)
            say(f"wrote {path}: the numbered pieces")
        raise
    except ChoiceNeeded as unclear:
        if others:
            raise
        return _run_unchosen(Report(arguments.json), unclear, pictures)
    if arguments.domain:
        tell_domain(task, in_full=True)
    else:
        _tell_condenser(task)
    task.write()
    if pictures:
        _draw_contents(task.report, task.job.reading.contents, pictures)
    task.report.finish()
    return DONE


def _tell_condenser(task: Task[pipeline.Job]) -> None:
    report = task.report
    found = inspection_of(task.job.shape, task.job.reading)
    for key in ("conductors", "units", "bounds", "unbounded", "area", "pieces", "fit", "method"):
        report.data[key] = getattr(found, key)
    report.data["corners"] = [vars(corner) for corner in found.corners]
    tell_reading(task, every_repair=True)
    report.data["dimensions"] = found.condenser.dimensions
    report.table("conductors", [[c.name, potential_of(c), *_extent(c)] for c in found.condenser.conductors])
    materials = found.condenser.materials
    report.table("materials", [[m.name, f"permittivity {m.permittivity:g}", *_extent(m)] for m in materials])
    report.row("bounds", bounds_in_words(found.bounds, found.units))
    in_space = found.condenser.dimensions == 3
    if found.condenser.is_revolved:
        region = surroundings(found.condenser) if found.unbounded else "bounded"
        report.row("field region", f"revolved about the y axis, {region}")
    elif in_space:
        report.data["levels"] = found.levels
        report.row("field region", surroundings(found.condenser))
    else:
        report.row("field region", "unbounded" if found.area is None else f"of area {found.area:.10g}")
    pieces = [f"{k} at {place(complex(*point), 6)}" for k, point in enumerate(found.pieces, 1)]
    if found.contents:
        _tell_contents(report, found.contents)
    else:
        report.rows("pieces", pieces, LISTED, " (--json lists all)")
    tell_clearances(task, always=True)
    if task.job.shape.kind in SECTIONS:
        tell_corner_kinds(report, found.corners)


def _is_layout(arguments: Namespace) -> bool:
    """A layout's picture shows all its layers and nets, and not just those that are chosen."""
    source = sources.input_file(arguments.source)
    format = None if source is None else readers.format_of(source)
    return format is not None and format.is_layout and not arguments.domain


def _run_unchosen(report: Report, unclear: ChoiceNeeded, pictures: list[Path]) -> int:
    """To list a layout is what `inspect` is for, so it is no error that its layer or nets are still to be chosen."""
    contents = unclear.contents
    notes = [with_flags(note) for note in contents.notes]
    for warning in contents.warnings:
        warn(warning)
    report.data.update(notes=notes, units=contents.units, bounds=contents.bounds, conductors=[], files=[])
    report.rows("read", notes)
    report.row("bounds", bounds_in_words(contents.bounds, contents.units))
    _tell_contents(report, contents)
    report.rows("to solve it", with_flags(unclear.advice).splitlines())
    _draw_contents(report, contents, pictures)
    report.finish()
    return DONE


def _tell_contents(report: Report, contents: Contents) -> None:
    report.data["layers"] = list(map(asdict, contents.layers))
    report.data["nets"] = list(map(asdict, contents.nets))
    report.table("layers", [[layer.name, layer.kind, f"{layer.shapes:,} drawn"] for layer in contents.layers])
    nets = [
        [
            str(number),
            " = ".join([net.name, *net.other_names[:3]]),
            f"{net.area:.4g} {contents.units}^2",
            f"at {place(complex(net.x, net.y), 5)}",
            f"on {', '.join(net.layers)}",
        ]
        for number, net in enumerate(contents.nets, 1)
    ]
    report.table("nets", nets, NETS, " (--json lists all)")


def _draw_contents(report: Report, contents: Contents, pictures: list[Path]) -> None:
    for path in pictures:
        previews.write_contents(contents, path)
        report.row("wrote", f"{path}: the layers and nets")
        report.data["files"].append(str(path))


def _extent(table: Conductor | Material) -> list[str]:
    """Of a prism or a solid; nothing in the plane."""
    if table.z is None:
        return []
    if table.solid is not None:
        what = "faces" if table.solid.is_patch else f"the part {table.solid.label!r}"
        return [f"{what}, from {' to '.join(map(spelt, table.solid.box))}"]
    bottom, top = table.z
    heights = f"a sheet at z = {top:.10g}" if bottom == top else f"z from {bottom:.10g} to {top:.10g}"
    return [heights if table.curves else f"{heights}, endless"]
