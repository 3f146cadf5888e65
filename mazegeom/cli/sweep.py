"""The command `sweep`."""

from __future__ import annotations

import math
import re
from argparse import Namespace
from decimal import Decimal
from pathlib import Path
from typing import Any

from mazegeom.cli import BAD_INPUT, DONE, NOT_CONVERGED
from mazegeom.cli.flags import with_flags
from mazegeom.cli.physical import in_units
from mazegeom.cli.task import assignments, given, paths_of, sparing_inputs
from mazegeom.cli.terminal import Report, progress
from mazegeom.families.table import value_of
from mazegeom.options import OPTIONS
from mazegeom.quantities.named import quantity_of
from mazegeom.studies.design.target import find_parameter
from mazegeom.studies.sweeps import tables
from mazegeom.studies.sweeps.grid import sweep
from mazegeom.studies.sweeps.rows import MISSED, Row, is_solved, main_result, quantities_in, rates
from mazegeom.support import digits, limits, units
from mazegeom.support.bounded import Bounded
from mazegeom.support.errors import InputError, warn

BAR = 24  # characters
ROWS_SHOWN = 40
RATES_SHOWN = 8


def run(arguments: Namespace) -> int:
    report = Report(arguments.json)
    paths = paths_of(arguments.output)
    values = {name: _values(name, text) for name, text in assignments(arguments.parameters).items()}
    searching = arguments.target or arguments.vary
    for path in paths:
        tables.checked_suffix(path, [".csv"] if searching else tables.SUFFIXES)
    store = None if searching else arguments.store or (f"{paths[0]}.store" if paths else None)
    fields = next((tables.series_folder(path) for path in paths if path.suffix.lower() == ".pvd"), None)
    with sparing_inputs(arguments, [*paths, Path(store)] if store else paths):
        rows = [_find(arguments, values)] if searching else _sweep(arguments, values, store, fields, report)
    if searching:
        _tell_found(arguments, rows[0], report)
    else:
        _tell_rows(rows, list(values), store, report)
    for path in paths:
        tables.export_sweep(rows, path, fields=fields if path.suffix.lower() == ".pvd" else None)
    _tell_files(paths, store, fields, rows, report)
    report.data["rows"] = [{key: _for_json(value) for key, value in row.items()} for row in rows]
    report.finish()
    if not any(map(is_solved, rows)):
        return BAD_INPUT
    return NOT_CONVERGED if any(row["status"] == MISSED for row in rows) else DONE


def _tell_files(paths: list[Path], store: str | None, fields: Path | None, rows: list[Row], report: Report) -> None:
    """Those that were named, the store, and the fields of the solved rows."""
    files = [str(path) for path in paths]
    if store and Path(store).exists():
        files.append(store)
    if fields is not None:
        files += [str(fields / f"{k}.vtu") for k, row in enumerate(rows) if is_solved(row)]
    report.rows("wrote", files, ROWS_SHOWN, " (--json lists all)")
    report.data["files"] = files


def _for_json(value: Any) -> Any:
    return repr(value) if isinstance(value, float) and not math.isfinite(value) else value


def _values(name: str, text: str) -> list[Any]:
    """A list with commas. Each item is a value, or a range."""
    has_cut_range = re.search(r"\d,\d", text) and any(item.count(":") == 1 for item in text.split(","))
    if has_cut_range or re.search(r"\d,0\d", text):  # no number in a list starts as 05 does
        raise InputError(
            f"In {name}={text}, each comma parts two values, and a range is start:end:step. Write a decimal point, "
            "not a decimal comma."
        )
    found = []
    for item in text.split(","):
        found += _range(name, item) if ":" in item else [value_of(item.strip())]
    return found


def _range(name: str, text: str) -> list[Any]:
    """start:end:step, with both ends. The steps are taken in decimal, so that 0.1 three times is 0.3."""
    what = f"Each part of the range of {name}"
    words = text.split(":")
    parts = [units.quantity(word, what, "0.5") for word in words]
    if all(map(units.is_length, words)):  # in the unit of the first
        first = parts[0][1]
        parts = [(units.signed_length(word, units.unit(first), what), first) for word in words]
    numbers = [Decimal(repr(value)) for value, _ in parts]
    suffixes = {unit for _, unit in parts} - {""}
    if len(parts) != 3 or len(suffixes) > 1 or not numbers[2] or (numbers[1] - numbers[0]) / numbers[2] < 0:
        raise InputError(f"The range {name}={text} must be start:end:step, in one unit, with a step towards the end.")
    start, end, step = numbers
    limits.require("points", float((end - start) / step), f"The number of values of {name}")
    values = [start + k * step for k in range(int((end - start) / step) + 1)]
    if values[-1] != end:
        values.append(end)
    kind = float if re.search("[.eE]", text) or any(number % 1 for number in numbers) else int
    return [value_of(f"{kind(value)}{''.join(suffixes)}") for value in values]


def _sweep(
    arguments: Namespace, values: dict[str, list[Any]], store: str | None, fields: Path | None, report: Report
) -> list[Row]:
    if not values:
        raise InputError("There is nothing to sweep. Give values, such as m=3,5,7 or wall=1:2:0.25.")
    options = given(arguments, [*OPTIONS, "workers", "scheduler"])
    with progress("starting", named=False) as stage:

        def tell(done: int, count: int, resumed: int) -> None:
            stage(f"[{'#' * (BAR * done // count):{BAR}}] {done} of {count}")
            report.data["resumed"] = resumed

        rows = sweep(arguments.source, values, store=store, fields=fields, progress=tell, **options)
    return [row | {"status": with_flags(row["status"])} for row in rows]


def _tell_rows(rows: list[Row], values: list[str], store: str | None, report: Report) -> None:
    in_space = [row["farads"] for row in rows if _in_space(row)]
    unit = units.farad_unit(max(in_space, default=0))
    quantities = quantities_in(rows)
    if quantities:
        cells = [[*values, *quantities, "status"]]
        results = [[_quantity(row, name) for name in quantities] for row in rows]
    else:
        cells = [[*values, "capacitance" if in_space else "capacity", "status"]]
        results = [[_result(row, *unit)] for row in rows]
    cells += [
        [*(str(row[name]) for name in values), *own, row["status"]] for row, own in zip(rows, results, strict=True)
    ]
    report.table("rows", cells, 1 + ROWS_SHOWN, " (the CSV has all)")
    found = rates(rows)
    report.data["rates"] = [vars(rate) for rate in found]
    lines = [f"{main_result(rows)} goes as {r.name}^{r.rate:.3g}" + (f" at {r.at}" if r.at else "") for r in found]
    report.rows("rates", lines, RATES_SHOWN, " (--json lists all)")
    if report.data["resumed"]:
        report.row("resumed", f"{report.data['resumed']} of {len(rows)} rows came from {store}")


def _in_space(row: Row) -> bool:
    return row.get("dimensions") == 3 and row.get("farads") is not None


def _quantity(row: Row, name: str) -> str:
    if row[name] is None:
        return ""
    return in_units(Bounded(row[name], row[f"{name}_lower"], row[f"{name}_upper"]), quantity_of(name).unit)


def ranges_of(words: list[str]) -> dict[str, Any]:
    """From words such as gap=0.1:1 and height=1mm:2in."""
    ranges = {name: tuple(map(value_of, text.split(":"))) for name, text in assignments(words).items()}
    for name, ends in ranges.items():
        if len(ends) != 2:
            raise InputError(f"Give --vary {name}=LOW:HIGH, such as {name}=0.1:1 or {name}=5um:2mm.")
    return ranges


def _result(row: Row, farads: float, unit: str) -> str:
    """In the plane the capacity, and in space the capacitance in a unit of so many farads."""
    if row["capacity"] is None:
        return ""
    if not _in_space(row):
        return digits.settled(row["lower"], row["upper"])
    scale = row["farads"] / row["capacity"] / farads
    return f"{digits.settled(row['lower'] * scale, row['upper'] * scale)} {unit}"


def _find(arguments: Namespace, values: dict[str, list[Any]]) -> Row:
    if not (arguments.target and arguments.vary):
        raise InputError("--target and --vary go together, as in --target 2.5pF --vary gap=0.1:1.")
    ((name, ends),) = ranges_of([arguments.vary]).items()
    if any(len(items) > 1 for items in values.values()):
        raise InputError(f"With --vary {name}=LOW:HIGH, give one value for each other parameter.")
    for idle in given(arguments, ["workers", "scheduler", "store"]):
        warn(f"--{idle} has no effect with --target, whose solves follow one another here.")
    fixed = {other: items[0] for other, items in values.items()}
    with progress("searching"):
        return find_parameter(arguments.source, arguments.target, name, ends, fixed, **given(arguments, OPTIONS))


def _tell_found(arguments: Namespace, row: Row, report: Report) -> None:
    (name,) = ranges_of([arguments.vary])
    # The value has digits to spare, as the result may be steep in it.
    reached = row["reached"]
    shown = min(digits.shared_digits(reached.lower, reached.upper) + 4, 15)
    value = row[name] if isinstance(row[name], int) else f"{row[name]:.{shown}g}"
    quantity = main_result([row])
    unit = units.quantity(arguments.target, "The target", "2.5pF")[1]
    result = f"{digits.settled(reached.lower, reached.upper)} {unit}".strip()
    found = f"{name}={value} gives {result}, for the target {arguments.target}"
    found += "" if quantity == "capacity" else f"  ({quantity})"
    report.row("found" if row["met"] else "nearest", found)
    report.data.update(name=name, value=row[name], quantity=quantity)
    report.data.update({key: row[key] for key in ("capacity", "lower", "upper", "reached", "met")})
