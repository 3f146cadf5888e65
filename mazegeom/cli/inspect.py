"""The command `inspect`."""

import math
from argparse import Namespace
from collections import Counter
from dataclasses import asdict
from pathlib import Path

from mazegeom import outputs, sources
from mazegeom.cli import DONE
from mazegeom.cli.flags import with_flags
from mazegeom.cli.job import Job, potential_of
from mazegeom.cli.space import surroundings
from mazegeom.cli.terminal import Report, say
from mazegeom.geometry.model.description import Conductor, Material
from mazegeom.geometry.regions.domain import Corner
from mazegeom.inspection import inspection_of
from mazegeom.readers import table as readers
from mazegeom.readers.contents import ChoiceNeeded, Contents
from mazegeom.readers.drawings.roles import RolesNeeded
from mazegeom.support.errors import place, warn

LISTED = 12  # pieces, or kinds of corner
NETS = 100


def run(arguments: Namespace) -> int:
    pictures = _pictures_of_contents(arguments)
    others = [name for name in arguments.output if Path(name) not in pictures]
    try:
        job = Job(Namespace(**vars(arguments) | {"output": others}), marked=True)
    except RolesNeeded as error:
        for path in map(Path, arguments.output):
            if path.suffix.lower() in (".png", ".pdf"):
                outputs.write_pieces(error, path)
                say(f"wrote {path}: the numbered pieces")
        raise
    except ChoiceNeeded as unclear:
        if others:
            raise
        return _run_unchosen(Report(arguments.json), unclear, pictures)
    report = job.report
    found = inspection_of(job.shape, job.reading)
    for key in ("conductors", "units", "bounds", "unbounded", "area", "pieces", "fit"):
        report.data[key] = getattr(found, key)
    report.data["corners"] = [vars(corner) for corner in found.corners]
    job.tell_reading(None)
    report.data["dimensions"] = found.condenser.dimensions
    report.table("conductors", [[c.name, potential_of(c), *_extent(c)] for c in found.condenser.conductors])
    materials = found.condenser.materials
    report.table("materials", [[m.name, f"permittivity {m.permittivity:g}", *_extent(m)] for m in materials])
    report.row("bounds", _bounds(found.bounds, found.units))
    if job.in_space:
        report.data["levels"] = found.levels
        report.row("field region", surroundings(found.condenser))
    else:
        report.row("field region", "unbounded" if found.area is None else f"of area {found.area:.10g}")
    pieces = [f"{k} at {place(complex(*point), 6)}" for k, point in enumerate(found.pieces, 1)]
    if found.contents:
        _tell_contents(report, found.contents)
    else:
        report.rows("pieces", pieces, LISTED, " (--json lists all)")
    job.tell_clearances(always=True)
    if not job.in_space:
        report.table("corners", corner_kinds(found.corners) or [["none"]], LISTED, " kinds (--json lists every corner)")
    job.write()
    if found.contents:
        _draw_contents(report, found.contents, pictures)
    report.finish()
    return DONE


def _pictures_of_contents(arguments: Namespace) -> list[Path]:
    """A layout's picture shows all its layers and nets, and not just those that are chosen."""
    source = sources.input_file(arguments.source)
    format = None if source is None else readers.format_of(source)
    if format is None or not format.is_layout:
        return []
    paths = [Path(name) for name in arguments.output]
    outputs.check_targets(paths, source)
    return [path for path in paths if outputs.is_picture(path)]


def _run_unchosen(report: Report, unclear: ChoiceNeeded, pictures: list[Path]) -> int:
    """To list a layout is what `inspect` is for, so it is no error that its layer or nets are still to be chosen."""
    contents = unclear.contents
    notes = [with_flags(note) for note in contents.notes]
    for warning in contents.warnings:
        warn(warning)
    report.data.update(notes=notes, units=contents.units, bounds=contents.bounds, conductors=[], files=[])
    report.rows("read", notes)
    report.row("bounds", _bounds(contents.bounds, contents.units))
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
        outputs.write_contents(contents, path)
        report.row("wrote", f"{path}: the layers and nets")
        report.data["files"].append(str(path))


def _bounds(bounds: tuple[float, float, float, float], units: str | None) -> str:
    xmin, ymin, xmax, ymax = bounds
    return f"x from {xmin:.10g} to {xmax:.10g}, y from {ymin:.10g} to {ymax:.10g} {units or ''}"


def _extent(table: Conductor | Material) -> list[str]:
    """Of a prism; nothing in the plane."""
    if table.z is None:
        return []
    bottom, top = table.z
    heights = f"a sheet at z = {top:.10g}" if bottom == top else f"z from {bottom:.10g} to {top:.10g}"
    return [heights if table.curves else f"{heights}, endless"]


def corner_kinds(corners: list[Corner]) -> list[list[str]]:
    """A row for the corners that agree to four digits, the sharpest first."""
    groups = Counter(
        (float(f"{c.exponent or math.inf:.4g}"), c.kind, float(f"{c.angle:.4g}"), c.singular) for c in corners
    )
    return [
        [
            f"{count} {kind}",
            f"{angle:g} degrees",
            "" if kind == "cusp" else f"exponent {exponent:g}",
            "" if singular else "smooth",
        ]
        for (exponent, kind, angle, singular), count in sorted(groups.items())
    ]
