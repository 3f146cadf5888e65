"""Every result of a solve by its name, as sweeps, targets and the search for the best design take them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

import numpy as np

from mazegeom.geometry.model.description import has_loads, is_thermal, refuse_heat
from mazegeom.options import Options
from mazegeom.quantities import lines
from mazegeom.solution import Solution, capacity_of, has_conductivity
from mazegeom.support import checks
from mazegeom.support.bounded import Bounded, around
from mazegeom.support.constants import EPSILON_0
from mazegeom.support.errors import InputError, brief, choices


@dataclass(frozen=True)
class Asked:
    """The results that are wanted beside the capacity, and how a line is to be taken."""

    names: tuple[str, ...] = ()
    thermal: bool = False
    frequency: float | None = None
    reference: str | None = None
    pair: Sequence[str] | None = None

    @staticmethod
    def of(options: Options) -> Asked:
        quantity = options.quantity
        given = [quantity] if isinstance(quantity, str) else checks.sequence(quantity or (), "`quantity`")
        names = tuple(dict.fromkeys(map(standard_name, given)))
        return Asked(names, bool(options.thermal), options.frequency, options.reference, options.pair)

    def check(self) -> None:
        for name in self.names:
            if self.frequency is None and quantity_of(name).unit == "dB/m":
                raise InputError(f"The {name} depends on the frequency. Give `frequency`, such as 1GHz.")

    def only(self) -> str:
        """The one result that a search or a derivative is of."""
        if len(self.names) > 1:
            raise InputError(f"Only one `quantity` can be taken here, not {' and '.join(self.names)}. Choose one.")
        return self.names[0] if self.names else "capacity"

    def wanted(self, solution: Solution) -> tuple[str, ...]:
        """A problem of heat always gives its resistance; or, without a conductivity, its shape factor.

        One with loads gives its highest potential instead.
        """
        if has_loads(solution.condenser):
            return tuple(dict.fromkeys([*self.names, "highest_potential"]))
        if not (self.thermal or is_thermal(solution.condenser)):
            return self.names
        resistance = "kelvin_metres_per_watt" if solution.kelvins_per_watt is None else "kelvins_per_watt"
        return tuple(dict.fromkeys([*self.names, resistance if has_conductivity(solution) else "shape_factor"]))


class Results:
    """Of one solution. Each further solve is made when it is first needed."""

    def __init__(self, solution: Solution, asked: Asked, tol: float, threads: int | None) -> None:
        self.solution = solution
        self._asked = asked
        self._tol = tol
        self._threads = threads

    def __getitem__(self, name: str) -> Bounded:
        quantity = quantity_of(name)
        if quantity.electrical:
            refuse_heat(self.solution.condenser, f"The quantity {name}")
        if quantity.unit in ("K/W", "K m/W") and not has_conductivity(self.solution):
            raise InputError(
                f"The {name} needs the conductivity, in W/(m K). Give `thermal_conductivity`, such as 200."
            )
        value = quantity.measure(self, name.partition(":")[2])
        if value is None and quantity.powers:
            capacity_of(self.solution)  # which may be all that is missing
        if value is None:
            raise InputError(f"There is no {name} here: {quantity.needs}.")
        return value

    @cached_property
    def vacuum(self) -> Solution:
        return lines.in_a_vacuum(self.solution, self._tol, None, self._threads)

    @cached_property
    def line(self) -> lines.Line:
        asked = self._asked
        request = lines.LineRequest.of(self.solution.condenser, asked.frequency, asked.reference, asked.pair)
        return lines.line_of(self.solution, self.vacuum, self._tol, request)


@dataclass(frozen=True)
class Quantity:
    unit: str
    measure: Callable[[Results, str], Bounded | None]  # with what follows the colon in its name
    needs: str = ""  # what is missing if that gives None
    electrical: bool = True
    # It goes as these powers of the capacity, of that in a vacuum and of the depth; so it has their derivatives.
    powers: tuple[float, float, float] | None = None


def _read(path: str) -> Callable[[Results, str], Bounded | None]:
    """An attribute of the results; None if any on the way to it is."""

    def measure(results: Results, _: str) -> Bounded | None:
        owner, _, name = path.rpartition(".")
        found = attrgetter(owner)(results)
        return None if found is None else getattr(found, name)

    return measure


def _known(name: str, names: Sequence[str], what: str) -> int:
    if name not in names:
        raise InputError(f"There is no {what} {brief(name)}. {choices(name, names)}")
    return names.index(name)


def _peak_field(results: Results, _: str) -> Bounded | None:
    peak = results.solution.peak_field
    return None if peak is None else around(peak.volts_per_metre, peak.error)


def _participation(results: Results, name: str) -> Bounded:
    shares = results.solution.participation
    _known(name, list(shares), "material")
    return shares[name]


def _mean(results: Results, name: str) -> Bounded:
    means = results.solution.means
    _known(name, list(means), "flux or source")
    return means[name]


def _highest(results: Results, _: str) -> Bounded:
    highest = results.solution.highest
    return around(highest.potential, highest.error)


def _mutual(results: Results, names: str) -> Bounded:
    solution = results.solution
    first, _, second = names.partition(",")
    i, j = (_known(name, solution.conductors, "conductor") for name in (first, second))
    return around(abs(solution.matrix[i, j]), solution.matrix_error[i, j])


def _mutual_farads(results: Results, names: str) -> Bounded | None:
    farads = results.solution.farads
    if farads is None:
        return None
    found = _mutual(results, names)
    scale = farads / results.solution.capacity
    return around(found * scale, (found.upper * EPSILON_0.upper / EPSILON_0 - found) * scale)


def _of_conductor(attribute: str) -> Callable[[Results, str], Bounded]:
    def measure(results: Results, name: str) -> Bounded:
        solution = results.solution
        k = _known(name, solution.conductors, "conductor")
        return around(getattr(solution, attribute)[k], getattr(solution, f"{attribute}_error")[k])

    return measure


def _force(axis: str, dimensions: int = 2) -> Callable[[Results, str], Bounded | None]:
    def measure(results: Results, name: str) -> Bounded | None:
        _known(name, results.solution.conductors, "conductor")
        if results.solution.dimensions != dimensions:
            raise InputError("A force is force_x or force_y, in N/m, in the plane; and newtons_x, _y or _z in space.")
        return getattr(results.solution.forces[name], axis)

    return measure


def _crosstalk(end: str) -> Callable[[Results, str], Bounded | None]:
    """The worst of all victims, by its size."""

    def measure(results: Results, _: str) -> Bounded | None:
        worst = max((getattr(item, end) for item in results.line.crosstalk), key=abs, default=None)
        return None if worst is None else around(np.abs(worst), worst.upper - worst)

    return measure


_DEPTH = "it needs the depth of the part. Give `height`"
_PLANE = "a result for each metre is for a cross-section, and this is a part in space. Give it in pF, or in K/W"
_PAIR = "no two conductors make a pair. Name them with `pair`"
_VICTIM = "it needs a second conductor beside the return"
_HELD = "the conductor cannot move that way without leaving its material"
QUANTITIES = {
    "capacity": Quantity("", lambda results, _: capacity_of(results.solution), electrical=False, powers=(1, 0, 0)),
    "farads": Quantity("F", _read("solution.farads"), _DEPTH, powers=(1, 0, 1)),
    "farads_per_metre": Quantity("F/m", _read("solution.farads_per_metre"), _PLANE, powers=(1, 0, 0)),
    "kelvins_per_watt": Quantity("K/W", _read("solution.kelvins_per_watt"), _DEPTH, False, (-1, 0, -1)),
    "kelvin_metres_per_watt": Quantity("K m/W", _read("solution.kelvin_metres_per_watt"), _PLANE, False, (-1, 0, 0)),
    "shape_factor": Quantity("", _read("solution.shape_factor"), "it needs a capacity, and one conductivity", False),
    "fin_efficiency": Quantity(
        "", _read("solution.fin_efficiency"), "it needs one source, and a film of finite length", False
    ),
    "quality_factor": Quantity("", _read("solution.quality_factor"), "no material has a loss tangent"),
    "peak_field": Quantity("V/m", _peak_field, "a sharp corner makes the field infinite. Round it"),
    "impedance": Quantity("ohm", _read("line.impedance"), powers=(-0.5, -0.5, 0)),
    "differential_impedance": Quantity("ohm", _read("line.differential_impedance"), _PAIR),
    "common_impedance": Quantity("ohm", _read("line.common_impedance"), _PAIR),
    "odd_impedance": Quantity("ohm", _read("line.odd.impedance"), _PAIR),
    "even_impedance": Quantity("ohm", _read("line.even.impedance"), _PAIR),
    "inductance": Quantity("H/m", _read("line.inductance"), powers=(0, -1, 0)),
    "effective_permittivity": Quantity("", _read("line.effective_permittivity"), powers=(1, -1, 0)),
    "delay": Quantity("s/m", _read("line.delay"), powers=(0.5, -0.5, 0)),
    "loss": Quantity("dB/m", _read("line.loss")),
    "odd_loss": Quantity("dB/m", _read("line.odd.loss"), _PAIR),
    "even_loss": Quantity("dB/m", _read("line.even.loss"), _PAIR),
    "near_end_crosstalk": Quantity("", _crosstalk("near_end"), _VICTIM),
    "far_end_crosstalk": Quantity("s/m", _crosstalk("far_end"), _VICTIM),
    "participation:MATERIAL": Quantity("", _participation, electrical=False),
    "mutual:A,B": Quantity("", _mutual, electrical=False),
    "mutual_farads:A,B": Quantity("F", _mutual_farads, _DEPTH),
    "highest_potential": Quantity("", _highest, electrical=False),
    "mean:LOAD": Quantity("", _mean, electrical=False),
    "potential:CONDUCTOR": Quantity("", _of_conductor("potentials"), electrical=False),
    "charge:CONDUCTOR": Quantity("", _of_conductor("charges"), electrical=False),
    "force_x:CONDUCTOR": Quantity("N/m", _force("x"), _HELD),
    "force_y:CONDUCTOR": Quantity("N/m", _force("y"), _HELD),
    **{f"newtons_{axis}:CONDUCTOR": Quantity("N", _force(axis, 3), _HELD) for axis in "xyz"},
}
_BY_STEM = {"".join(name.partition(":")[:2]): quantity for name, quantity in QUANTITIES.items()}


def standard_name(name: object) -> str:
    stem, colon, rest = checks.text(name, "`quantity`").partition(":")
    stem = stem.lower().replace("-", "_") + colon
    if stem not in _BY_STEM:
        raise InputError(f"Unknown quantity {brief(name)}. {choices(name, QUANTITIES)}")
    return stem + rest


def quantity_of(name: str) -> Quantity:
    """By its standard name."""
    return _BY_STEM["".join(name.partition(":")[:2])]
