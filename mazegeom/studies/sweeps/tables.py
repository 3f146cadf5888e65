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

SUFFIXES = (".csv", ".png", ".pdf", ".pvd")
HISTORIES = (".csv", ".png", ".pdf")
LOGARITHMIC = 8  # values that span this factor get logarithmic axes
LISTED = 12  # lines in a legend


def export_sweep(
    rows: Sequence[Row] | Row, path: str | os.PathLike[str], *, fields: str | os.PathLike[str] | None = None
) -> Written:
    """Write a sweep's rows as a .csv table, a .png or .pdf plot, or a .pvd series for ParaView.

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
    from mazegeom.exporters.pictures.pages import label

    size, unit = units.prefixed(max(map(abs, values), default=0), quantity_of(quantity).unit)
    title = "thermal resistance" if quantity.startswith("kelvin") else label(quantity).replace("_", " ")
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


def plot(rows: list[Row]) -> Figure:
    """Against the name with the most values, with a line for each combination of the others.

    If one of its values is text or infinite, they are all spaced evenly.
    """
    from matplotlib.figure import Figure

    from mazegeom.exporters.pictures.pages import label

    name = max(swept_names(rows), key=lambda name: value_count(rows, name))
    numeric = all(_finite(row[name]) for row in rows)
    column, unit, title = _ordinate(rows)
    figure = Figure(figsize=(7, 4.5))
    axes = figure.add_subplot(xlabel=label(name), ylabel=title)
    lines = series(rows, name)
    for k, (text, line) in enumerate(lines.items()):
        x = [amount(row[name]) if numeric else label(str(row[name])) for row in line]
        y = [row[column] / unit for row in line]
        rate = rate_along(line, name)
        words = [label(text), "" if rate is None else f"rate {rate:.3g}"]
        axes.plot(x, y, "o-", color=colour(k + 1), label=" " + ", ".join(filter(None, words)))
    span = [amount(row[name]) or 0 for row in rows]
    if lines and numeric and min(span) > 0 and max(span) >= LOGARITHMIC * min(span):
        is_positive = all(row[column] > 0 for line in lines.values() for row in line)
        axes.set(xscale="log", yscale="log" if is_positive else "linear")
    axes.grid(alpha=0.3)
    if len(lines) <= LISTED and any(str(curve.get_label()).strip() for curve in axes.lines):
        axes.legend(frameon=False)
    return figure


def _write_plot(rows: list[Row], path: Path) -> None:
    from mazegeom.exporters.pictures.pages import rendered

    if not swept_names(rows):
        raise InputError(f"Cannot write {path}: nothing was swept, so there is nothing to plot against.")
    with atomic.writing(path) as draft:
        draft.write_bytes(rendered(plot(rows), path.suffix))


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
        axes.set_ylabel(title if name == quantity else label(name))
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
