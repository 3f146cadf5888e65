"""A region of the plane in words and as JSON: a plain domain, and the corners and bounds of any."""

from __future__ import annotations

import math
from collections import Counter

from mazegeom.cli.task import Task
from mazegeom.cli.terminal import Report
from mazegeom.domain import inspection_of_domain
from mazegeom.geometry.regions.domain import Corner
from mazegeom.pipeline import DomainJob

LISTED = 12  # rows of a table


def tell_domain(task: Task[DomainJob], in_full: bool) -> None:
    report = task.report
    plain = task.job.shape.plain
    found = inspection_of_domain(plain)
    report.data |= {"units": plain.units, "bounds": plain.bounds, "area": found.area}
    report.data |= {"lengths": found.lengths, "neumann": found.neumann, "areas": found.areas}
    report.rows("read", task.notes)
    task.tell_repairs(every=in_full)
    edges = [
        [name, "neumann" if name in found.neumann else "dirichlet", f"of length {length:.10g}"]
        for name, length in found.lengths.items()
    ]
    report.table("edges", edges, LISTED)
    report.table("regions", [[name, f"of area {area:.10g}"] for name, area in found.areas.items()], LISTED)
    if in_full:
        report.data["corners"] = [vars(corner) for corner in found.corners]
        report.row("bounds", bounds_in_words(plain.bounds, plain.units))
        tell_corner_kinds(report, found.corners)


def bounds_in_words(bounds: tuple[float, float, float, float], units: str | None) -> str:
    xmin, ymin, xmax, ymax = (0 if abs(value) < 1e-14 * max(map(abs, bounds)) else value for value in bounds)
    return f"x from {xmin:.10g} to {xmax:.10g}, y from {ymin:.10g} to {ymax:.10g} {units or ''}"


def tell_corner_kinds(report: Report, corners: list[Corner]) -> None:
    report.table("corners", _corner_kinds(corners) or [["none"]], LISTED, " kinds (--json lists every corner)")


def _corner_kinds(corners: list[Corner]) -> list[list[str]]:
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
