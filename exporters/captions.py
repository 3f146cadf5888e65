"""What every view says beside a field: the names and units of its values, and the result with what it assumes."""

from __future__ import annotations

from mazegeom.exporters.subject import AnySubject
from mazegeom.geometry.model.description import has_loads, is_thermal, potential_at_infinity, potentials_of
from mazegeom.support import bounded, digits, units
from mazegeom.support.bounded import Bounded
from mazegeom.support.constants import EPSILON_0


def is_heat(subject: AnySubject) -> bool:
    return subject.has_conductors and (is_thermal(subject.condenser) or bool(subject.options.thermal))


def potential_label(subject: AnySubject) -> str:
    return "temperature (°C or K)" if is_heat(subject) else "potential (V)"


def strength_label(subject: AnySubject) -> str:
    """The field is per unit of the shape, and not per metre."""
    per = subject.units or "unit"
    return f"temperature gradient (K/{per})" if is_heat(subject) else f"field strength (V/{per})"


def conductor_labels(subject: AnySubject) -> list[str]:
    """Return each conductor's name, with its potential."""
    unit = "" if is_heat(subject) else " V"
    named = zip(subject.condenser.names, potentials_of(subject.condenser), strict=True)
    return [f"{name}, {'floating' if at is None else f'at {at:g}{unit}'}" for name, at in named]


def quantity(subject: AnySubject, in_farads: bool = False) -> tuple[str, Bounded, str]:
    """Return what the capacity means for this shape, its value and its unit.

    A plane shape without units is mathematics, and keeps its plain capacity unless `in_farads`.
    """
    capacity = bounded.between(subject.solved.lower, subject.solved.upper)
    in_space = subject.condenser.dimensions == 3
    if not in_space and subject.units is None and not (is_heat(subject) or in_farads):
        return "capacity", capacity, ""
    if in_space:
        capacity = bounded.product(capacity, units.metres(1.0, subject.units))
    if is_heat(subject):
        if subject.condenser.permittivity_assumed and subject.shape.reaches_background():
            return "shape factor", capacity, "m" if in_space else ""
        return "thermal resistance", bounded.inverse(capacity), "K/W" if in_space else "K m/W"
    farads = bounded.product(capacity, EPSILON_0)
    size, unit = units.farad_unit(farads)
    return "capacitance", bounded.product(farads, 1 / size), unit if in_space else f"{unit}/m"


def headline(subject: AnySubject) -> str:
    """Return the result of a solved shape, in a few words."""
    if has_loads(subject.condenser):
        highest = subject.solved.highest()
        return f"{'hottest' if is_heat(subject) else 'highest'} {digits.around(highest.potential, highest.error)}"
    name, value, unit = quantity(subject)
    return f"{name} {digits.settled(value.lower, value.upper)} {unit}".strip()


def assumptions(subject: AnySubject) -> list[str]:
    condenser = subject.condenser
    found = [f"a film of {item.film:.4g} W/(m2 K) on {item.name}" for item in condenser.conductors if item.film]
    found = list(dict.fromkeys(found))
    if condenser.dimensions == 2:
        found.append("the cross-section alone: nothing passes round its ends")
    elif (at_infinity := potential_at_infinity(condenser)) is not None:
        found.append(f"infinity is at {at_infinity:g}")
    elif condenser.exterior is False:
        found.append("the faces that have no role are insulated")
    elif not any(item.z is not None and item.is_endless for item in condenser.conductors):
        found.append("no net flux escapes to infinity")
    symbol = "conductivity" if is_heat(subject) else "permittivity"
    if subject.shape.reaches_background():
        found.append(f"{symbol} {condenser.permittivity:g} outside all materials")
    found += dict.fromkeys(f"{symbol} {item.permittivity:g} in {item.name}" for item in condenser.materials)
    if len(condenser.names) > 2 and not has_loads(condenser):
        found.append("twice the energy at the listed potentials, over their range squared")
    return found


def result_lines(subject: AnySubject) -> list[str]:
    """Return the result, its bounds, and what it assumes."""
    lines = [headline(subject)]
    if not has_loads(subject.condenser):
        _, value, unit = quantity(subject)
        lower, upper = digits.outward(value.lower, value.upper)
        lines.append(f"between {lower} and {upper} {unit}".strip())
    if subject.solved.stop.is_short and subject.solved.stop.explanation:
        lines.append(f"the tolerance was not reached: {subject.solved.stop.explanation}")
    return lines + assumptions(subject)
