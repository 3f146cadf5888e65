"""A sweep's rows as a CSV file, a plot and a ParaView series."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

from mazegeom.exporters.picture import label, rendered
from mazegeom.exporters.subject import colour
from mazegeom.studies.sweeps import Row, amount, rate, series
from mazegeom.support import atomic


def _cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula is marked as text."""
    risky = isinstance(value, str) and (value.lstrip()[:1] in ("=", "+", "-", "@") or value[:1] in ("\t", "\r", "\n"))
    return "'" + value if risky else value


def write_csv(rows: Sequence[Row], path: Path) -> None:
    with atomic.writing(path) as draft, open(draft, "w", newline="", encoding="utf-8", errors="replace") as file:
        csv.writer(file).writerows(map(_cell, line) for line in [rows[0], *(row.values() for row in rows)])


def write_plot(rows: list[Row], names: list[str], path: Path) -> None:
    """Against the name with the most values, with a line for each combination of the others."""
    from matplotlib.figure import Figure

    name = max(names, key=lambda name: len({repr(row[name]) for row in rows}))
    numeric = all(amount(row[name]) is not None for row in rows)
    axes = Figure(figsize=(7, 4.5)).add_subplot(xlabel=label(name), ylabel="capacity")
    lines = series(rows, name, names)
    for k, (text, line) in enumerate(lines.items()):
        x, y = (
            [amount(row[name]) if numeric else label(str(row[name])) for row in line],
            [row["capacity"] for row in line],
        )
        fitted = f"rate {rate(x, y):.3g}" if numeric and len(set(x)) > 1 and all(float(v or 0) > 0 for v in x) else ""
        axes.plot(x, y, "o-", color=colour(k + 1), label=" " + ", ".join(filter(None, [label(text), fitted])))
    span = [amount(row[name]) or 0 for row in rows]
    if lines and min(span) > 0 and max(span) >= 8 * min(span):
        axes.set(xscale="log", yscale="log")
    axes.grid(alpha=0.3)
    if 0 < len(lines) <= 12:
        axes.legend(frameon=False)
    with atomic.writing(path) as draft:
        draft.write_bytes(rendered(axes.figure, path.suffix))


def series_folder(path: Path) -> Path:
    return path.with_name(f"{path.stem}_fields")


def write_series(rows: list[Row], names: list[str], path: Path) -> None:
    """ParaView's time is the swept value if there is just one that varies, else the row's number."""
    varied = [[amount(row[name]) for row in rows] for name in names if len({repr(row[name]) for row in rows}) > 1]
    times = varied[0] if len(varied) == 1 and len(set(varied[0]) - {None}) == len(rows) else range(len(rows))
    sets = [
        f'<DataSet timestep="{time!r}" file={quoteattr(f"{series_folder(path).name}/{k}.vtu")}/>\n'
        for k, (time, row) in enumerate(zip(times, rows, strict=True))
        if row["capacity"] is not None
    ]
    with atomic.writing(path) as draft:
        draft.write_text(
            f'<VTKFile type="Collection" version="0.1"><Collection>\n{"".join(sets)}</Collection></VTKFile>\n', "utf-8"
        )
