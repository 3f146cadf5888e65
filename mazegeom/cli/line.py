"""A transmission line, in words and as JSON."""

from __future__ import annotations

import numpy as np

from mazegeom.cli.physical import in_units
from mazegeom.cli.results import LISTED, WIDEST_MATRIX
from mazegeom.cli.terminal import Report
from mazegeom.quantities.lines import Line
from mazegeom.support import digits, units

MODE_UNITS = {"impedance": "ohm", "inductance": "H/m", "capacitance": "F/m", "effective_permittivity": ""}
MODE_UNITS |= {"delay": "s/m", "loss": "dB/m"}
MATRIX_UNITS = {"resistance": "ohm/m", "inductance": "H/m", "conductance": "S/m", "capacitance": "F/m"}


def tell_line(report: Report, line: Line) -> None:
    every = {"driven": line, "even": line.even, "odd": line.odd}
    modes = {name: mode for name, mode in every.items() if mode is not None}
    data = {name: {key: getattr(mode, key) for key in MODE_UNITS} for name, mode in modes.items()}
    named = ("pair", "reference", "frequency", "differential_impedance", "common_impedance")
    report.data["line"] = data | {name: getattr(line, name) for name in named}
    report.data["line"] |= {name: np.asarray(value).tolist() for name, value in vars(line.matrices).items()}
    report.data["line"] |= {"crosstalk": [vars(item) for item in line.crosstalk], "skin": line.skin and vars(line.skin)}

    rows = [["mode", *modes]] if line.pair else []
    for key, unit in MODE_UNITS.items():
        if getattr(line, key) is not None:
            rows.append([key.replace("_", " "), *(in_units(getattr(mode, key), unit) for mode in modes.values())])
    report.table("line", rows)
    if line.pair and line.differential_impedance and line.common_impedance:
        report.row("pair", f"{line.pair[0]!r} and {line.pair[1]!r}  (--pair names another)")
        report.row("", f"differential impedance {in_units(line.differential_impedance, 'ohm')}")
        report.row("", f"common impedance       {in_units(line.common_impedance, 'ohm')}")
    report.row("return", f"{line.reference!r}")
    _tell_matrices(report, line)
    rows = [
        [
            f"{item.aggressor} to {item.victim}",
            f"near end {in_units(item.near_end, '%')}",
            f"far end {in_units(item.far_end, 's/m')} x length / rise time",
        ]
        for item in line.crosstalk
    ]
    report.table("crosstalk", rows, LISTED, " (--json lists all)")
    _tell_skin(report, line)


def _tell_matrices(report: Report, line: Line) -> None:
    names = line.matrices.conductors
    if len(names) > WIDEST_MATRIX:
        report.row("R, L, G, C", f"over {len(names)} conductors; --json has them")
        return
    for (key, base), letter in zip(MATRIX_UNITS.items(), "RLGC", strict=True):
        matrix = getattr(line.matrices, key)
        if not matrix.any():
            continue
        size, unit = units.prefixed(matrix.max(), base)
        errors = getattr(line.matrices, f"{key}_error") / size
        cells = [list(map(digits.around, *row)) for row in zip((matrix / size).tolist(), errors.tolist(), strict=True)]
        if len(names) == 1:
            report.row(letter, f"{cells[0][0]} {unit}")
        else:
            report.table(
                letter, [[f"in {unit}", *names], *([name, *row] for name, row in zip(names, cells, strict=True))]
            )


def _tell_skin(report: Report, line: Line) -> None:
    skin = line.skin
    if skin is None:
        if line.frequency is not None:
            report.row("skin", "no conductor has a conductivity, so the metal is taken as perfect")
        return
    size, unit = units.prefixed(skin.depth, "m")
    report.row("skin", f"{skin.depth / size:.3g} {unit} deep, in smooth metal; the error of R allows for that")
    if skin.lowest_frequency:
        size, unit = units.prefixed(skin.lowest_frequency, "Hz")
        report.row("", f"R is known down to {digits.above(skin.lowest_frequency / size)} {unit}")
