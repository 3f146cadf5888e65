"""The command `inspect`."""

import math
from argparse import Namespace
from collections import Counter
from pathlib import Path

from mazegeom import outputs
from mazegeom.cli import DONE
from mazegeom.cli.job import Job, potential_of
from mazegeom.cli.space import surroundings
from mazegeom.cli.terminal import say
from mazegeom.geometry.description import Conductor, Material
from mazegeom.geometry.domain import Corner
from mazegeom.inspection import inspection_of
from mazegeom.readers.roles import RolesNeeded
from mazegeom.support.errors import place

LISTED = 12  # pieces, or kinds of corner


def run(arguments: Namespace) -> int:
    try:
        job = Job(arguments, marked=True)
    except RolesNeeded as error:
        for path in map(Path, arguments.output):
            if path.suffix.lower() in (".png", ".pdf"):
                outputs.write_pieces(error, path)
                say(f"wrote {path}: the numbered pieces")
        raise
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
    xmin, ymin, xmax, ymax = found.bounds
    report.row("bounds", f"x from {xmin:.10g} to {xmax:.10g}, y from {ymin:.10g} to {ymax:.10g} {found.units or ''}")
    if job.in_space:
        report.data["levels"] = found.levels
        report.row("field region", surroundings(found.condenser))
    else:
        report.row("field region", "unbounded" if found.area is None else f"of area {found.area:.10g}")
    pieces = [f"{k} at {place(complex(*point), 6)}" for k, point in enumerate(found.pieces, 1)]
    report.rows("pieces", pieces, LISTED, " (--json lists all)")
    job.tell_clearances(always=True)
    if not job.in_space:
        report.table("corners", _kinds(found.corners) or [["none"]], LISTED, " kinds (--json lists every corner)")
    job.write()
    report.finish()
    return DONE


def _extent(table: Conductor | Material) -> list[str]:
    """Of a prism; nothing in the plane."""
    if table.z is None:
        return []
    bottom, top = table.z
    heights = f"a sheet at z = {top:.10g}" if bottom == top else f"z from {bottom:.10g} to {top:.10g}"
    return [heights if table.curves else f"{heights}, endless"]


def _kinds(corners: list[Corner]) -> list[list[str]]:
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
