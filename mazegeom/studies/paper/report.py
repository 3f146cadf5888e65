"""The report on the paper: one self-contained page, and a CSV file for each table."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from mazegeom.options import thread_count
from mazegeom.studies.paper import markup, report_text
from mazegeom.studies.paper.recompute import recompute
from mazegeom.studies.sweeps.tables import write_csv
from mazegeom.support import atomic, checks
from mazegeom.support.errors import InputError

TITLE = "<title>Maze capacities, recomputed</title>"
TABLES = ("capacities", "estimates", "convergence", "rates", "annulus", "hyperbolic", "cuts", "timings")


def _require_room(folder: Path) -> None:
    """The report replaces an earlier one, and no other file."""
    index = folder / "index.html"
    atomic.check_writable(index)
    if index.exists() and TITLE.encode() in index.read_bytes():
        return
    for file in [index, *(folder / f"{name}.csv" for name in TABLES)]:
        if file.exists():
            raise InputError(
                f"The report would replace {file}, which is no part of one. Move it, or choose another folder."
            )


def write_report(
    folder: str | os.PathLike[str],
    quick: bool = False,
    *,
    progress: Callable[[str], object] | None = None,
    threads: int | None = None,
) -> list[Path]:
    """Compute the paper's tables and figures again. Returns index.html and the CSV files, all in the folder.

    `quick` keeps to the paper's own sizes.

    Args:
        folder: Where to write.
        quick: Whether to leave out the larger sizes.
        progress: Called with a few words at each stage.
        threads: By default, the number of cores.

    Example:
        >>> mg.write_report("report", quick=True)  # doctest: +SKIP
    """
    folder = checks.path(folder, "The folder")
    quick = checks.flag(quick, "`quick`")
    progress = checks.callback(progress, "`progress`")
    threads = thread_count(threads)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from None
    _require_room(folder)
    results = recompute(quick, progress, threads)
    progress("drawing")
    page = [
        '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">',
        f"{TITLE}<style>{markup.STYLE}</style><h1>Maze capacities, recomputed</h1>",
        *report_text.body(results, quick),
        "</html>\n",
    ]
    for name, rows in results.tables.items():
        write_csv(rows, folder / f"{name}.csv")
    with atomic.writing(folder / "index.html") as draft:
        draft.write_text("\n".join(page), encoding="utf-8")
    return [folder / "index.html", *(folder / f"{name}.csv" for name in results.tables)]
