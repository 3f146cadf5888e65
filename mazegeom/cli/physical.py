"""The capacity in physical units: farads, kelvins per watt, ohms."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import asdict

from mazegeom.cli.job import Job
from mazegeom.cli.terminal import Report, say
from mazegeom.quantities import lines as quantities
from mazegeom.quantities.lines import Interval, inverse, product, scaled
from mazegeom.shaping.measure import smallest_gap
from mazegeom.solution import Solution
from mazegeom.support import digits

TALL = 10  # gaps; in a lower part the field that fringes over its ends is more than about a tenth
_UNITS = {"impedance": "ohm", "inductance": "H/m", "capacitance": "F/m", "effective_permittivity": ""}


def _tell(report: Report, key: str, label: str, interval: Interval, unit: str) -> None:
    report.data[key] = sum(interval) / 2
    report.row(label, f"{digits.settled(*interval)} {unit}")


def tell(job: Job, solution: Solution, arguments: Namespace) -> None:
    report, condenser, capacity = job.report, job.condenser, (solution.lower, solution.upper)
    height = job.options.length("height", condenser.units)
    metres = job.options.metres_high(condenser.units)
    depth = f"over {height:g} {job.unit} (end fringing is left out)" if height else ""
    if arguments.thermal:
        about = f"per unit depth, for the conductivity {condenser.permittivity:g} W/(m K)"
        _tell(report, "shape_factor", "shape factor", scaled(capacity, 1 / condenser.permittivity), about)
        _tell(report, "kelvin_metres_per_watt", "resistance", inverse(capacity), "K m/W")
        if height:
            _tell(report, "kelvins_per_watt", "", inverse(scaled(capacity, metres)), f"K/W {depth}")
    else:
        per_metre = product(capacity, quantities.EPSILON_0)
        _tell(report, "farads_per_metre", "capacitance", per_metre, "F/m")
        if height:
            _tell(report, "farads", "", scaled(per_metre, metres), f"F {depth}")
    if height and height < TALL * (gap := smallest_gap(job.region.layout).width):
        flat = " For flat, printed fingers solve their cross-section, the family coplanar-comb."
        say(
            f"warning: the height is only {height / gap:.2g} times the smallest gap, so end fringing, which is left "
            f"out, may add a tenth or more.{flat * arguments.source.lower().startswith('interdigitated')}"
        )


def tell_line(report: Report, filled: Solution, empty: Solution) -> None:
    modes = {name: asdict(mode) for name, mode in quantities.modes(filled, empty).items()}
    report.data["line"] = {name: {key: sum(value) / 2 for key, value in mode.items()} for name, mode in modes.items()}
    rows = [
        [key.replace("_", " "), *(f"{digits.settled(*mode[key])} {unit}" for mode in modes.values())]
        for key, unit in _UNITS.items()
    ]
    report.table("line", [["mode", *modes]] * (len(modes) > 1) + rows)
