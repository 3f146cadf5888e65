"""Derivatives and the spread under tolerances, in words and as JSON."""

from __future__ import annotations

import sys
from argparse import Namespace
from contextlib import redirect_stdout

from mazegeom.cli.physical import in_units
from mazegeom.cli.task import assignments, parameters_of
from mazegeom.cli.terminal import Report, progress
from mazegeom.options import Options
from mazegeom.quantities.named import quantity_of
from mazegeom.solution import Solution
from mazegeom.studies.design import sensitivities
from mazegeom.studies.design.parametric import Trial
from mazegeom.studies.sweeps.point import solving_options
from mazegeom.support import digits, units


class SensitivityReport:
    """Making one refuses all bad input, before any solve."""

    def __init__(self, arguments: Namespace, options: Options) -> None:
        given = solving_options(options)
        given.pop("min_gap", None)  # the shape itself has passed, and its neighbours need not
        self._tolerances = assignments(options.spread or ())
        with redirect_stdout(sys.stderr):  # a script may print
            self._design = sensitivities.design_of(
                arguments.source, parameters_of(arguments), options.tol, options.threads, given
            )
            self._parameters = sensitivities.parameters_of(self._design)
            self._problem = self._design.problem({})
        self._problem.asked.only()
        sensitivities.sizes_of(self._tolerances, self._parameters, self._problem.condenser.units)

    def tell(self, report: Report, solution: Solution) -> None:
        with progress("the derivatives"), redirect_stdout(sys.stderr):
            found = sensitivities.sensitivity_of(Trial(self._design, self._parameters, self._problem, solution, []))
        derivatives = found.derivatives
        report.data["sensitivity"] = derivatives
        report.data["sensitivity_error"] = {name: rate and rate.upper - rate for name, rate in derivatives.items()}
        base = quantity_of(found.quantity).unit
        size, unit = units.prefixed(found.value, base)
        rows = [["by", f"d {found.quantity}" + (f" in {unit}" if unit else ""), "% for 1%"]]
        for name, rate in derivatives.items():
            value = found.parameters[name]
            if rate is None:
                rows.append([f"{name}={value:g}", "none: the shape changes its kind here", ""])
            else:
                settled = rate.lower * rate.upper > 0 and value and found.value
                relative = f"{rate * value / found.value:+.2g}" if settled else ""
                rows.append([f"{name}={value:g}", digits.settled(rate.lower / size, rate.upper / size), relative])
        report.table("sensitivity", rows if derivatives else [["there is no real parameter"]])
        if not self._tolerances:
            return
        spread = found.spread(self._tolerances)
        report.data["spread"] = vars(spread)

        def either_way(amount: float) -> str:
            return f"+/- {abs(amount) / size:.3g} {unit}".strip()

        rows = [
            [f"{name} +/- {self._tolerances[name]}", either_way(part)] for name, part in spread.contributions.items()
        ]
        rows += [["worst case", either_way(spread.worst_case)], ["root sum square", either_way(spread.root_sum_square)]]
        report.row("spread", f"of {found.quantity} = {in_units(found.value, base)}, to first order")
        report.table("", rows)
