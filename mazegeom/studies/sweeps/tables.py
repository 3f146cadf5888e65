"""A sweep's rows as a CSV file, a plot and a ParaView series."""

from __future__ import annotations

import csv
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.sax.saxutils import quoteattr

from mazegeom.exporters.format import Written
from mazegeom.exporters.styles import colour
from mazegeom.quantities.named import quantity_of
from mazegeom.studies.sweeps.rows import (
    Row,
    amount,
    checked,
    is_solved,
    main_result,
    rate_along,
    series,
    swept_names,
    value_count,
)
from mazegeom.support import atomic, checks, units
from mazegeom.support.errors import InputError, choices, warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".csv", ".png", ".pdf", ".html", ".pvd")
HISTORIES = (".csv", ".png", ".pdf")
LOGARITHMIC = 8  # values that span this factor get logarithmic axes
LISTED = 12  # lines in a legend


def export_sweep(
    rows: Sequence[Row] | Row, path: str | os.PathLike[str], *, fields: str | os.PathLike[str] | None = None
) -> Written:
    """Write a sweep's rows as a .csv table, a .png, .pdf or .html plot, or a .pvd series for ParaView.

    A series plays the files that `sweep` wrote into `fields`; by default NAME_fields, beside NAME.pvd.

    Args:
        rows: What `sweep` returned.
        path: The file.
        fields: The folder that `sweep` was given.

    Returns:
        A `Written`.

    Example:
        >>> mg.export_sweep(mg.sweep("square-maze", {"m": [3, 5]}, workers=1), "m.csv").files[0].name
        'm.csv'
    """
    rows = checked(rows)
    file = checks.path(path, "The path")
    suffix = checked_suffix(file, SUFFIXES)
    atomic.check_writable(file)
    if not rows:
        raise InputError(f"Cannot write {file}: there are no rows.")
    if suffix == ".pvd":
        _write_series(rows, file, series_folder(file) if fields is None else checks.path(fields, "`fields`"))
        return Written(files=(file,))
    if fields is not None:
        warn(f"`fields` has no effect on {file}: it is for a .pvd series.")
    if suffix == ".csv":
        write_csv(rows, file)
    else:
        _write_plot(rows, file)
    return Written(files=(file,))


def checked_suffix(path: Path, known: Sequence[str]) -> str:
    if path.suffix.lower() not in known:
        raise InputError(f"A sweep cannot write {path}. {choices(path.suffix, known)}")
    return path.suffix.lower()


def _cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula is marked as text."""
    risky = isinstance(value, str) and (value.lstrip()[:1] in ("=", "+", "-", "@") or value[:1] in ("\t", "\r", "\n"))
    return "'" + value if risky else value


def write_csv(rows: Sequence[Row], path: Path) -> None:
    with atomic.writing(path) as draft, open(draft, "w", newline="", encoding="utf-8", errors="replace") as file:
        csv.writer(file).writerows(map(_cell, line) for line in [rows[0], *(row.values() for row in rows)])


def _finite(value: Any) -> bool:
    number = amount(value)
    return number is not None and math.isfinite(number)


def _scale(quantity: str, values: list[float]) -> tuple[float, str]:
    """The size of the unit in which to show a quantity, and the title of its axis."""
    size, unit = units.prefixed(max(map(abs, values), default=0), quantity_of(quantity).unit)
    title = "thermal resistance" if quantity.startswith("kelvin") else quantity.replace("_", " ")
    return size, title + (f" ({unit})" if unit else "")


def _ordinate(rows: list[Row]) -> tuple[str, float, str]:
    """The column to plot, its unit and its label. Parts in space show their capacitance."""
    from matplotlib.ticker import EngFormatter

    solved = [row for row in rows if is_solved(row)]
    column = main_result(rows)
    if column != "capacity":
        return column, *_scale(column, [row[column] for row in solved])
    if not solved or not all(row.get("dimensions") == 3 and row.get("farads") for row in solved):
        return "capacity", 1.0, "capacity"
    exponent = 3 * math.floor(math.log10(max(row["farads"] for row in solved)) / 3)
    exponent = min(max(exponent, -18), 0)
    return "farads", 10.0**exponent, f"capacitance ({EngFormatter.ENG_PREFIXES[exponent]}F)"


def _bounds_of(row: Row, column: str) -> tuple[float, float]:
    """A column that has no bounds of its own goes with the capacity."""
    if f"{column}_lower" in row:
        return row[f"{column}_lower"], row[f"{column}_upper"]
    return row["lower"] * row[column] / row["capacity"], row["upper"] * row[column] / row["capacity"]


def chart(rows: list[Row]) -> dict[str, Any]:
    """Return the `curves` and the axes `x` and `y`, as a picture and a page draw them.

    The curves run along the name with the most values, one for each combination of the others. If one of its values is
    text or infinite, they are all spaced evenly.
    """
    name = max(swept_names(rows), key=lambda name: value_count(rows, name))
    numeric = all(_finite(row[name]) for row in rows)
    column, unit, title = _ordinate(rows)
    curves: list[dict[str, Any]] = []
    for k, (text, line) in enumerate(series(rows, name).items()):
        rate = rate_along(line, name)
        lower, upper = zip(*(_bounds_of(row, column) for row in line), strict=True)
        values = {"y": [row[column] for row in line], "lower": lower, "upper": upper}
        curve = {key: [value / unit for value in own] for key, own in values.items()}
        words = ", ".join(filter(None, [text, "" if rate is None else f"rate {rate:.3g}"]))
        x = [amount(row[name]) if numeric else str(row[name]) for row in line]
        curves.append({"name": words, "colour": colour(k + 1), "x": x, **curve})
    span = [amount(row[name]) or 0 for row in rows]
    is_wide = bool(curves) and numeric and min(span) > 0 and max(span) >= LOGARITHMIC * min(span)
    is_positive = all(min(curve["y"]) > 0 for curve in curves)
    return {
        "curves": curves,
        "x": {"title": name, "type": "log" if is_wide else "linear" if numeric else "category"},
        "y": {"title": title, "type": "log" if is_wide and is_positive else "linear"},
    }


def plot(rows: list[Row]) -> Figure:
    from matplotlib.figure import Figure

    from mazegeom.exporters.pictures.pages import label

    drawn = chart(rows)
    figure = Figure(figsize=(7, 4.5))
    axes = figure.add_subplot(xlabel=label(drawn["x"]["title"]), ylabel=label(drawn["y"]["title"]))
    for curve in drawn["curves"]:
        x = [label(value) if isinstance(value, str) else value for value in curve["x"]]
        axes.plot(x, curve["y"], "o-", color=curve["colour"], label=" " + label(curve["name"]))
    axes.set(**{f"{axis}scale": "log" for axis in "xy" if drawn[axis]["type"] == "log"})
    axes.grid(alpha=0.3)
    if len(drawn["curves"]) <= LISTED and any(curve["name"] for curve in drawn["curves"]):
        axes.legend(frameon=False)
    return figure


def _page(rows: list[Row], title: str) -> bytes:
    from mazegeom.exporters.web.page import page

    solved = sum(map(is_solved, rows))
    lines = [f"{solved} of {len(rows)} rows are solved", "each bar runs from the lower bound to the upper"]
    return page({"title": title, "lines": lines, **chart(rows)}).encode()


def _write_plot(rows: list[Row], path: Path) -> None:
    from mazegeom.exporters.pictures.pages import rendered

    if not swept_names(rows):
        raise InputError(f"Cannot write {path}: nothing was swept, so there is nothing to plot against.")
    with atomic.writing(path) as draft:
        draft.write_bytes(
            _page(rows, path.stem) if path.suffix.lower() == ".html" else rendered(plot(rows), path.suffix)
        )


def export_history(history: list[Row], quantity: str, best: Row, path: Path) -> Written:
    """The designs of a search in their order: the result, and below it each parameter."""
    suffix = checked_suffix(path, HISTORIES)
    atomic.check_writable(path)
    if suffix == ".csv":
        write_csv(history, path)
        return Written(files=(path,))
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    from mazegeom.exporters.pictures.pages import label, rendered

    size, title = _scale(quantity, [row[quantity] for row in history])
    figure = Figure(figsize=(7, 3 + 1.2 * len(best)), layout="constrained")
    panels = figure.subplots(1 + len(best), sharex=True, height_ratios=[2.5] + [1] * len(best))
    kinds = {
        "feasible": ("o", [k for k, row in enumerate(history) if row["feasible"]]),
        "too narrow or too thin": ("x", [k for k, row in enumerate(history) if not row["feasible"]]),
        "best": ("*", [k for k, row in enumerate(history) if all(row[name] == best[name] for name in best)]),
    }
    for axes, name in zip(panels, [quantity, *best], strict=True):
        y = [row[name] / (size if name == quantity else 1) for row in history]
        axes.plot(range(1, len(y) + 1), y, color="0.8")
        for number, (words, (marker, chosen)) in enumerate(kinds.items()):
            if chosen:
                style: dict[str, Any] = {"color": colour(number + 1), "markersize": 14 if marker == "*" else 4}
                axes.plot([k + 1 for k in chosen], [y[k] for k in chosen], marker, label=words, **style)
        axes.set_ylabel(label(title if name == quantity else name))
        axes.grid(alpha=0.3)
    panels[0].legend(frameon=False)
    panels[-1].set_xlabel("design")
    panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    with atomic.writing(path) as draft:
        draft.write_bytes(rendered(figure, suffix))
    return Written(files=(path,))


def series_folder(path: Path) -> Path:
    return path.with_name(f"{path.stem}_fields")


def _times(rows: list[Row]) -> Sequence[float | None]:
    """ParaView's time is the swept value if just one varies and it is finite, else the row's number."""
    varied = [name for name in swept_names(rows) if value_count(rows, name) > 1]
    if len(varied) == 1:
        values = [amount(row[varied[0]]) for row in rows]
        if len(set(values)) == len(rows) and all(map(_finite, values)):
            return values
    return range(len(rows))


def _write_series(rows: list[Row], path: Path, folder: Path) -> None:
    lines = ['<VTKFile type="Collection" version="0.1"><Collection>']
    for k, time in enumerate(_times(rows)):
        file = folder / f"{k}.vtu"
        if not is_solved(rows[k]):
            continue
        if not file.is_file():
            raise InputError(f"Cannot write {path}: {file} is missing. Sweep with `fields={str(folder)!r}` first.")
        relative = Path(os.path.relpath(file, path.parent)).as_posix()
        lines.append(f'<DataSet timestep="{time!r}" file={quoteattr(relative)}/>')
    lines.append("</Collection></VTKFile>\n")
    with atomic.writing(path) as draft:
        draft.write_text("\n".join(lines), "utf-8")
