"""Solve at every combination of some values, keeping each row as it comes."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mazegeom.options import DEFAULT_TOLERANCE, thread_count
from mazegeom.studies import cluster
from mazegeom.studies.point import Point, Source, first_point, public_row
from mazegeom.studies.rows import FAILED, MISSED, Row
from mazegeom.studies.store import Store
from mazegeom.support import checks, limits
from mazegeom.support.errors import InputError, ToleranceWarning, warn

MOST_WORKERS = 1024  # more is a typing error


def sweep(
    source: Source,
    values: Mapping[str, Any],
    tol: float = DEFAULT_TOLERANCE,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
    fields: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int, int], object] | None = None,
    threads: int | None = None,
    **options: Any,
) -> list[Row]:
    """A row for each combination of `values`, such as {"m": [3, 5], "wall": [0.01, 0.02]}; the last name runs fastest.

    `source` is a family's name, a file, or a function that returns a condenser. With `store`, finished rows are kept
    in that file and not computed again. With `fields`, row k writes k.vtu in that folder. `progress` is called with
    the rows done, all rows, and those that came from the store. `threads` is for each solve; by default the workers
    share the cores. The default tolerance is that of `solve`.
    """
    lists = {
        name: _listed(name, given) for name, given in checks.by_name(values, "The values", '{"m": [3, 5]}').items()
    }
    limits.require("points", math.prod(map(len, lists.values())), "The number of points in the sweep")
    tell = checks.callback(progress, "`progress`")
    staff = cluster.Staff(
        workers=None if workers is None else checks.integer(workers, "`workers`", 1, MOST_WORKERS),
        threads=None if threads is None else thread_count(threads),
        scheduler=None if scheduler is None else checks.text(scheduler, "`scheduler`"),
    )
    first = first_point(source, list(lists), tol, options, writes_field=fields is not None)
    kept = Store(None if store is None else checks.path(store, "`store`"))
    points = [first.at(dict(zip(lists, chosen, strict=True))) for chosen in itertools.product(*lists.values())]
    if fields is not None:
        points = _with_fields(points, checks.path(fields, "`fields`"))

    found = {k: row for k, row in enumerate(map(kept.get, points)) if row is not None}
    resumed = len(found)
    tell(len(found), len(points), resumed)
    waiting = [k for k in reversed(range(len(points))) if k not in found]  # later values are usually the larger shapes
    for place, row in cluster.run([points[k] for k in waiting], staff):
        found[waiting[place]] = row
        kept.put(points[waiting[place]], row)
        tell(len(found), len(points), resumed)
    in_space = any(row.get("dimensions") == 3 for row in found.values())
    rows = [public_row(point, found[k], in_space) for k, point in enumerate(points)]
    warn_of_bad_rows(rows)
    return rows


def _listed(name: str, given: Any) -> list[Any]:
    """A single value counts as a list of one. NumPy's numbers become Python's, for the store and the CSV file."""
    if isinstance(given, str) or not hasattr(given, "__iter__") or getattr(given, "ndim", 1) == 0:
        given = [given]
    what = f"The number of values of {name}"
    if hasattr(given, "__len__"):
        limits.require("points", len(given), what)
    items = list(itertools.islice(given, limits.limit("points") + 1))  # a generator may never end
    limits.require("points", len(items), what)
    return [item.item() if isinstance(item, np.generic | np.ndarray) and not item.ndim else item for item in items]


def _with_fields(points: list[Point], folder: Path) -> list[Point]:
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from None
    return [replace(point, field=(folder / f"{k}.vtu").absolute()) for k, point in enumerate(points)]


def warn_of_bad_rows(rows: list[Row]) -> None:
    failed = [row for row in rows if row["capacity"] is None]
    missed = [row for row in rows if row["status"] == MISSED]
    if failed:
        warn(f"{len(failed)} of {len(rows)} points failed. The first: {failed[0]['status'].removeprefix(FAILED)}")
    if missed:
        warn(f"{len(missed)} of {len(rows)} points miss the tolerance. Their bounds are valid.", ToleranceWarning)
