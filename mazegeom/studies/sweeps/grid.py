"""Solve at every combination of some values, keeping each row as it comes."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mazegeom.options import thread_count
from mazegeom.studies.sweeps import cluster, notices
from mazegeom.studies.sweeps.point import Outcome, Point, Source, all_warnings, field_files, first_point, public_rows
from mazegeom.studies.sweeps.rows import Row
from mazegeom.studies.sweeps.store import Store
from mazegeom.support import checks, companions, limits
from mazegeom.support.errors import InputError

MOST_WORKERS = 1024  # more is a typing error


def sweep(
    source: Source,
    values: Mapping[str, Any],
    tol: float | None = None,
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
    in that file, and a shape that it holds is built but not solved again. With `fields`, row k writes k.vtu in that
    folder. `progress` is called with the rows done, all rows, and those that came from the store. `threads` is for each
    solve; by default the workers share the cores. The default tolerance is that of `solve`.

    `quantity` names further results, such as "impedance", for which `frequency`, `reference` and `pair` are as for
    `line`. With `thermal`, or a film, the rows have a thermal resistance and no farads.

    Args:
        source: A family's name, a file, or a function that returns a condenser.
        values: Each parameter's or option's values.
        tol: The relative half width that is asked of the bounds.
        workers: Local processes; by default one for each core.
        scheduler: The address of a Dask cluster, to use instead.
        store: A file that keeps finished rows.
        fields: A folder for each row's field.
        progress: Called after each row.
        threads: For each solve.
        **options: Those of the command, such as `size`, `wall` and `height`.

    Returns:
        A dictionary for each row.

    Example:
        >>> rows = mg.sweep("square-maze", {"m": [3, 5]}, workers=1)
        >>> [round(row["capacity"], 3) for row in rows]
        [29.99, 90.102]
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

    outcomes = _outcomes(points, staff, kept, tell)
    stored = [outcome.row or {} for outcome in outcomes]
    notices.warn_of([all_warnings(outcome) for outcome in outcomes], [point.values for point in points])
    notices.warn_of_bad_rows(stored)
    return public_rows(points, stored)


def _outcomes(points: list[Point], staff: cluster.Staff, kept: Store, tell: Callable) -> list[Outcome]:
    """Only its shape can say whether a point's row is in the store, so a sweep that resumes first builds them all."""
    waiting = dict(reversed(list(enumerate(points))))  # later values are usually the larger shapes
    found: dict[int, Outcome] = {}
    resumed = 0
    tell(0, len(points), resumed)
    with ExitStack() as stack:
        crew = cluster.Crew(stack, staff)
        for k, outcome in crew.run(waiting if kept.rows else {}, solving=False):
            if outcome.row is None:
                row = kept.get(points[k], outcome)
                if row is None:
                    continue
                outcome = replace(outcome, row=row)
                resumed += 1
            found[k] = outcome
            tell(len(found), len(points), resumed)
        for k, outcome in crew.run({k: point for k, point in waiting.items() if k not in found}, solving=True):
            found[k] = outcome
            kept.put(points[k], outcome)
            tell(len(found), len(points), resumed)
    return [found[k] for k in range(len(points))]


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
    points = [replace(point, field=(folder / f"{k}.vtu").absolute()) for k, point in enumerate(points)]
    for point in points:
        for file in field_files(point):
            companions.require_ours(file, f"the fields in {folder}")
    return points
