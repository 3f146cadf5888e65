"""Units, and lengths and other quantities as users write them."""

import math
import re

from mazegeom.support import checks
from mazegeom.support.errors import InputError, brief, choices, decimal_comma

MILLIMETRES = {"m": 1000.0, "cm": 10.0, "mm": 1.0, "um": 1e-3, "nm": 1e-6, "in": 25.4, "mil": 0.0254}
_SPELLINGS = {"µm": "um", "μm": "um", "micron": "um", "inch": "in", "inches": "in", "mils": "mil"}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\S*)\s*")

_PREFIXES = {"a": 1e-18, "f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0}
_PREFIXES |= {"k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_PREFIXED = ("F", "C", "H", "S", "V", "N", "W", "s", "m", "Hz", "ohm")
_OTHER_UNITS = {"": (1.0, ""), "%": (0.01, ""), "dB": (1.0, "dB"), "K/W": (1.0, "K/W"), "Km/W": (1.0, "K m/W")}
_OTHER_UNITS |= {"C/W": (1.0, "K/W"), "°C/W": (1.0, "K/W")}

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
    if not match or match[2].startswith(","):
        raise InputError(
            f"{what} must be a number with an optional unit, such as {example}, not {brief(text)}.{decimal_comma(text)}"
        )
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


def coordinate(value: Length, units: str | None, what: str) -> float:
    """A place along an axis in `units`, which may be zero or negative, from a bare number or from text."""
    if not isinstance(value, str):
        return checks.number(value, what)
    size, suffix = quantity(value, what, "1.5mm")
    return signed_length(value, units, what) if suffix else size


def is_length(value: object) -> bool:
    """Whether it is text with a number and a unit of length."""
    match = _QUANTITY.fullmatch(value) if isinstance(value, str) else None
    return match is not None and _SPELLINGS.get(match[2].lower(), match[2].lower()) in MILLIMETRES


def signed_length(text: str, units: str | None, what: str) -> float:
    """Text for which `is_length` holds, in `units`. It may be zero or negative, as a coordinate may."""
    size, suffix = quantity(text, what, "1.5mm")
    return float(f"{size * millimetres(unit(suffix)) / millimetres(units):.15g}")  # so that 200um is 0.2 to the bit


def in_si(name: str) -> tuple[float, str] | None:
    """The size of a unit such as pF, Ω or kV/mm, and the SI unit that it is a multiple of. None if it is unknown."""
    name = re.sub("[\u03a9\u2126]|[Oo]hms?", "ohm", re.sub("[\u00b5\u03bc]", "u", name))
    if name in _OTHER_UNITS:
        return _OTHER_UNITS[name]
    above, slash, below = name.partition("/")
    if slash:
        found = in_si(above) if above and is_length(f"1{below}") else None
        return None if found is None else (found[0] / metres(1, unit(below)), f"{found[1]}/m")
    base = next((base for base in _PREFIXED if name.endswith(base) and name.removesuffix(base) in _PREFIXES), None)
    return None if base is None else (_PREFIXES[name.removesuffix(base)], base)


def prefixed(value: float, base: str) -> tuple[float, str]:
    """The multiple of an SI unit in which a value lies between 1 and 1000: its size and its name."""
    if base.partition("/")[0] not in _PREFIXED or not 0 < abs(value) < math.inf:
        return 1.0, base
    prefix = next((prefix for prefix, size in _PREFIXES.items() if abs(value) < 1000 * size), "T")
    return _PREFIXES[prefix], prefix + base


def farad_unit(farads: float) -> tuple[float, str]:
    """The multiple that designers would use for this capacitance: its size and its name. None use aF or mF."""
    size, name = prefixed(max(farads, _PREFIXES["f"]), "F")
    return (size, name) if size < _PREFIXES["m"] else (1.0, "F")


def frequency(value: object, what: str) -> float:
    """In Hz, from a bare number or from text such as '2.4GHz'."""
    if not isinstance(value, str):
        return checks.within(checks.positive(value, what), what, 1e-6, 1e18)
    size, suffix = quantity(value, what, "1GHz")
    known = {"": 1.0, "hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
    if suffix.lower() not in known or suffix == "mHz":
        raise InputError(f"{what} has the unknown unit {brief(suffix)}. Known: Hz, kHz, MHz, GHz, THz.")
    return frequency(size * known[suffix.lower()], what)
