import math
from argparse import Namespace
from collections import Counter
from dataclasses import asdict
from pathlib import Path

from mazegeom import api
from mazegeom.cli import DONE
from mazegeom.cli.job import Job
from mazegeom.cli.terminal import say
from mazegeom.exporters import table as exporters
from mazegeom.readers.drawing import stroke_edges
from mazegeom.readers.roles import RolesNeeded
from mazegeom.support import atomic
from mazegeom.support.errors import place


def _draw_pieces(error: RolesNeeded, paths: list[Path]) -> None:
    """The picture is what the user needs in order to give the roles."""
    from mazegeom.exporters.picture import write_pieces

    for path in paths:
        if error.pieces is not None and exporters.kind(path) == "picture":
            edges, stroke = stroke_edges(error.strokes)
            with atomic.writing(path) as draft:
                write_pieces(edges, error.pieces.of_stroke[stroke], error.pieces.anchors, draft)
            say(f"wrote {path}: the numbered pieces")


def run(arguments: Namespace) -> int:
    try:
        job = Job(arguments, marked=True)
    except RolesNeeded as error:
        _draw_pieces(error, [Path(name) for name in arguments.output])
        raise
    report, found, condenser = job.report, api.inspect(job.condenser), job.condenser
    report.data.update(asdict(found), pieces=[[z.real, z.imag] for z in job.reading.pieces], fit=job.reading.fit)
    job.tell_reading(None)
    report.table(
        "conductors",
        [
            [c.name, c.potential if isinstance(c.potential, str) else f"at {c.potential:g}"]
            for c in condenser.conductors
        ],
    )
    report.table("materials", [[m.name, f"permittivity {m.permittivity:g}"] for m in condenser.materials])
    report.row(
        "bounds",
        "x from {0:.10g} to {2:.10g}, y from {1:.10g} to {3:.10g} ".format(*found.bounds) + (found.units or ""),
    )
    report.row("field region", "unbounded" if found.area is None else f"of area {found.area:.10g}")
    report.rows(
        "pieces", [f"{k} at {place(z, 6)}" for k, z in enumerate(job.reading.pieces, 1)], 12, " (--json lists all)"
    )
    job.tell_clearances(always=True)
    groups = Counter(
        (float(f"{c.exponent or math.inf:.4g}"), c.kind, float(f"{c.angle:.4g}"), c.singular) for c in found.corners
    )
    table = [
        [
            f"{count} {kind}",
            f"{angle:g} degrees",
            "" if kind == "cusp" else f"exponent {exponent:g}",
            "" if singular else "smooth",
        ]
        for (exponent, kind, angle, singular), count in sorted(groups.items())
    ]
    report.table("corners", table or [["none"]], 12, " kinds (--json lists every corner)")
    job.write()
    report.finish()
    return DONE
