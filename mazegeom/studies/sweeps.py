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

from mazegeom import api, sources
from mazegeom.families import table as families
from mazegeom.options import Options
from mazegeom.quantities.lines import EPSILON_0
from mazegeom.readers.files import read_bytes
from mazegeom.studies import cluster
from mazegeom.studies.point import SWEPT_OPTIONS, Point, own_names
from mazegeom.studies.store import Store
from mazegeom.support import checks, limits, units
from mazegeom.support.errors import InputError, choices

Row = dict[str, Any]
RESULTS = ("capacity", "lower", "upper", "status", "unknowns", "seconds")


def first_point(
    source: str | os.PathLike[str] | families.Family, names: list[str], tol: float, options: dict[str, Any]
) -> Point:
    """Checked as far as it can be without building a shape. Files are named so that any worker finds them."""
    given = source if callable(source) else os.fspath(source)
    Options.of({name: value for name, value in options.items() if name not in sources.READING})
    function = families.family(given) if isinstance(given, str) else given
    if isinstance(given, str) and (file := sources.input_file(given)):
        try:
            read_bytes(file)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
        given = os.path.abspath(given)
    own = own_names(function) if function else set()
    if function:
        families.check_names(function, {name: None for name in names if name in own or name not in SWEPT_OPTIONS})
    for name in (name for name in names if name in RESULTS or (not function and name not in SWEPT_OPTIONS)):
        raise InputError(f"{name!r} cannot be swept here. {choices(name, [*sorted(own), *SWEPT_OPTIONS])}")
    return Point(given, {}, options | {"tol": api.tolerance(tol)})


def public(point: Point, row: Row) -> Row:
    result = point.values | {name: row.get(name) for name in RESULTS}
    if "height" in point.options or "height" in point.values:
        result["farads"] = row["capacity"] * row["metres"] * sum(EPSILON_0) / 2 if row.get("metres") else None
    return result


def sweep(
    source: str | os.PathLike[str] | families.Family,
    values: Mapping[str, Any],
    tol: float = 1e-8,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
    fields: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int, int], None] | None = None,
    **options: Any,
) -> list[Row]:
    """A row for each combination of `values`, such as {"m": [3, 5], "wall": [0.01, 0.02]}; the last name runs fastest.

    `source` is a family's name, a file, or a function that returns a condenser. With `store`, finished rows are kept
    in that file and not computed again. With `fields`, row k writes k.vtu in that folder. `progress` is called with
    the rows done, all rows, and those that came from the store.
    """
    lists = {}
    for name, given in values.items():
        items = [given] if isinstance(given, str) or not hasattr(given, "__iter__") else given
        limits.require("points", len(items) if hasattr(items, "__len__") else 0, f"The number of values of {name}")
        lists[name] = [item.item() if isinstance(item, np.generic) else item for item in items]
    count = math.prod(map(len, lists.values()))
    limits.require("points", count, "The number of points in the sweep")
    first, kept = first_point(source, list(lists), tol, options), Store(Path(store) if store else None)
    workers = workers if workers is None else checks.integer(workers, "The number of workers", 1, 1024)
    points = [first.at(**dict(zip(lists, chosen, strict=True))) for chosen in itertools.product(*lists.values())]
    if fields is not None:
        points = [replace(point, field=Path(fields, f"{k}.vtu").absolute()) for k, point in enumerate(points)]
        Path(fields).mkdir(exist_ok=True)
    rows = {k: row for k, point in enumerate(points) if (row := kept.get(point)) is not None}
    resumed, tell = len(rows), progress or (lambda *_: None)
    tell(len(rows), count, resumed)
    waiting = [k for k in reversed(range(count)) if k not in rows]  # later values are usually the larger shapes
    for place, row in cluster.run([points[k] for k in waiting], workers, scheduler) if waiting else ():
        rows[waiting[place]] = row
        kept.put(points[waiting[place]], row)
        tell(len(rows), count, resumed)
    return [public(point, rows[k]) for k, point in enumerate(points)]


def amount(value: Any) -> float | None:
    """A swept value as a number, a length being in mm; None for other text."""
    try:
        return units.length(value, None, "") if isinstance(value, str) else float(value)
    except (InputError, TypeError):
        return None


def series(rows: list[Row], name: str, names: list[str]) -> dict[str, list[Row]]:
    """The solved rows along one name, by the values of the other names that vary."""
    others = [other for other in names if other != name and len({repr(row[other]) for row in rows}) > 1]
    found: dict[str, list[Row]] = {}
    for row in rows:
        if row["capacity"] is not None:
            found.setdefault(", ".join(f"{other}={row[other]}" for other in others), []).append(row)
    return found


def rate(x: Any, y: Any) -> float:
    """The slope of the straight line that fits log y against log x."""
    return float(np.polyfit(np.log(np.array(x, float)), np.log(np.abs(y)), 1)[0])


def rates(rows: list[Row], names: list[str]) -> list[dict[str, Any]]:
    """The power of each name that the capacity goes with, the others being fixed."""
    found = []
    for name in names:
        for label, line in series(rows, name, names).items():
            x = [amount(row[name]) or 0 for row in line]
            if len(set(x)) > 1 and min(x) > 0:
                found.append({"name": name, "at": label, "rate": rate(x, [row["capacity"] for row in line])})
    return found
