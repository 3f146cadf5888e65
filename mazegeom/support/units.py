"""Units of length, and lengths as users write them."""

import re

from mazegeom.support import checks
from mazegeom.support.errors import InputError, brief, choices

MILLIMETRES = {"m": 1000.0, "cm": 10.0, "mm": 1.0, "um": 1e-3, "nm": 1e-6, "in": 25.4, "mil": 0.0254}
_SPELLINGS = {"µm": "um", "μm": "um", "micron": "um", "inch": "in", "inches": "in", "mils": "mil"}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\S*)\s*")

Length = float | str


def unit(name: object) -> str:
    """The standard spelling of a unit."""
    key = name.strip().lower() if isinstance(name, str) else ""
    key = _SPELLINGS.get(key, key)
    if key not in MILLIMETRES:
        raise InputError(f"Unknown unit {brief(name)}. {choices(name, MILLIMETRES)}")
    return key


def millimetres(units: str | None) -> float:
    """The size of one unit in mm. A shape without units is taken to be in mm."""
    return MILLIMETRES[units or "mm"]


def metres(size: float, units: str | None) -> float:
    return size * millimetres(units) / 1000


def quantity(text: str, what: str, example: str) -> tuple[float, str]:
    """Split text such as '2.5pF' into its number and its unit."""
    match = _QUANTITY.fullmatch(text)
    if not match:
        raise InputError(f"{what} must be a number with an optional unit, such as {example}, not {brief(text)}.")
    return checks.number(float(match[1]), what), match[2]


def length(value: Length, units: str | None, what: str) -> float:
    """A positive length in `units`, from a bare number or from text such as '1.5mm'."""
    if not isinstance(value, str):
        return checks.positive(value, what)
    size, suffix = quantity(value, what, "1.5mm")
    checks.positive(size, what)
    if not suffix:
        return size
    try:
        return size * millimetres(unit(suffix)) / millimetres(units)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
