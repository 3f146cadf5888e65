from __future__ import annotations

import re
from argparse import Namespace
from dataclasses import fields
from decimal import Decimal
from pathlib import Path
from typing import Any

from mazegeom import api, sources
from mazegeom.cli import BAD_INPUT, DONE, NOT_CONVERGED
from mazegeom.cli.flags import with_flags
from mazegeom.cli.job import assignments, given
from mazegeom.cli.terminal import Report, progress, say
from mazegeom.families.table import value_of
from mazegeom.options import Options
from mazegeom.studies import tables
from mazegeom.studies.sweeps import Row, rates, sweep
from mazegeom.studies.target import find_parameter
from mazegeom.support import digits, limits, units
from mazegeom.support.errors import InputError, choices

SUFFIXES = (".csv", ".png", ".pdf", ".pvd")
BAR = 24


def _values(name: str, text: str) -> list[Any]:
    """A list with commas. Each item is a value, or a range a:b:step that includes both ends."""
    found = []
    for item in text.split(","):
        if ":" not in item:
            found.append(value_of(item.strip()))
            continue
        parts = [units.quantity(part, f"Each part of the range of {name}", "0.5") for part in item.split(":")]
        suffixes = {unit for _, unit in parts} - {""}
        if len(parts) != 3 or len(suffixes) > 1 or not parts[2][0] or (parts[1][0] - parts[0][0]) / parts[2][0] < 0:
            raise InputError(
                f"The range {name}={item} must be start:end:step, in one unit, with a step towards the end."
            )
        start, end, step = (Decimal(repr(value)) for value, _ in parts)
        limits.require("points", float((end - start) / step), f"The number of values of {name}")
        values = [start + k * step for k in range(int((end - start) / step) + 1)]
        values += [end] * (values[-1] != end)
        whole = not re.search("[.eE]", item)
        found += [value_of(f"{int(value) if whole else float(value)}{''.join(suffixes)}") for value in values]
    return found


def _show(report: Report, rows: list[Row], names: list[str]) -> None:
    cells = [
        [
            *(str(row[name]) for name in names),
            digits.settled(row["lower"], row["upper"]) if row["capacity"] else "",
            row["status"],
        ]
        for row in rows
    ]
    report.table("rows", [[*names, "capacity", "status"], *cells], 41, " (the CSV has all)")


def _find(arguments: Namespace, values: dict[str, list[Any]], options: dict[str, Any], report: Report) -> Row:
    if not (arguments.target and arguments.vary):
        raise InputError("--target and --vary go together, as in --target 2.5pF --vary gap=0.1:1.")
    ((name, text),) = assignments([arguments.vary]).items()
    ends = [value_of(part) for part in text.split(":")]
    if len(ends) != 2 or any(len(items) > 1 for items in values.values()):
        raise InputError(f"Give --vary {name}=LOW:HIGH in bare numbers, and one value for each other parameter.")
    fixed = {other: items[0] for other, items in values.items()}
    with progress("searching"):
        row = find_parameter(
            arguments.source, arguments.target, name, (ends[0], ends[1]), fixed, arguments.tol, **options
        )
    shown = min(max(len(digits.settled(row["lower"], row["upper"])) - 2, 2), 10)
    report.row(
        "found", f"{name}={row[name]:.{shown}g} gives {row['reached']:.{shown}g}, for the target {arguments.target}"
    )
    report.data.update(
        name=name, value=row[name], **{key: row[key] for key in ("capacity", "lower", "upper", "reached")}
    )
    return row


def run(arguments: Namespace) -> int:
    report, paths = Report(arguments.json), [Path(name) for name in arguments.output]
    values = {name: _values(name, text) for name, text in assignments(arguments.parameters).items()}
    options = given(arguments, [*sources.READING, *(field.name for field in fields(Options))])
    searching = arguments.target or arguments.vary
    for path in paths:
        if path.suffix.lower() not in (SUFFIXES[:1] if searching else SUFFIXES):
            raise InputError(
                f"A sweep cannot write {path}. {choices(path.suffix, SUFFIXES[:1] if searching else SUFFIXES)}"
            )
    store = None if searching else arguments.store or (f"{paths[0]}.store" if paths else None)
    api.check_targets([*paths, *([Path(store)] if store else [])], sources.input_file(arguments.source))
    if searching:
        rows = [_find(arguments, values, options, report)]
        names = [*values, report.data["name"]]
    elif not values:
        raise InputError("There is nothing to sweep. Give values, such as m=3,5,7 or wall=1:2:0.25.")
    else:
        names, series = list(values), [tables.series_folder(path) for path in paths if path.suffix.lower() == ".pvd"]
        with progress("starting") as stage:

            def tell(done: int, count: int, resumed: int) -> None:
                stage(f"[{'#' * (BAR * done // count):{BAR}}] {done} of {count}")
                report.data["resumed"] = resumed

            place = {"workers": arguments.workers, "scheduler": arguments.scheduler, "store": store}
            rows = sweep(
                arguments.source,
                values,
                arguments.tol,
                fields=next(iter(series), None),
                progress=tell,
                **place,
                **options,
            )
        rows = [row | {"status": with_flags(row["status"])} for row in rows]
        report.data["rates"] = rates(rows, names)
        _show(report, rows, names)
        lines = [
            f"capacity goes as {r['name']}^{r['rate']:.3g}{' at ' * bool(r['at'])}{r['at']}"
            for r in report.data["rates"]
        ]
        report.rows("rates", lines, 8, " (--json lists all)")
        report.rows(
            "resumed",
            [f"{report.data['resumed']} of {len(rows)} rows came from {store}"] * bool(report.data["resumed"]),
        )
    for path in paths:
        if path.suffix.lower() == ".csv":
            tables.write_csv(rows, path)
        else:
            (tables.write_series if path.suffix.lower() == ".pvd" else tables.write_plot)(rows, names, path)
        report.row("wrote", str(path))
    report.data["rows"] = [
        {
            key: repr(value) if value != value or value in (float("inf"), -float("inf")) else value
            for key, value in row.items()
        }
        for row in rows
    ]
    report.finish()
    failed = [row for row in rows if row["capacity"] is None]
    if failed:
        say(
            f"warning: {len(failed)} of {len(rows)} points failed. The first: "
            f"{failed[0]['status'].removeprefix('error: ')}"
        )
    missed = any(row["capacity"] and row["status"] != "ok" for row in rows)
    return BAD_INPUT if len(failed) == len(rows) else NOT_CONVERGED if missed else DONE
