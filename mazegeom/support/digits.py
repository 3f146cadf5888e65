"""Write numbers with only the digits that their bounds settle."""

from __future__ import annotations

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

MOST = 15


def _rounded(value: float, digits: int, rounding: str = ROUND_HALF_EVEN) -> Decimal:
    result = Context(prec=digits, rounding=rounding).create_decimal_from_float(value)
    return result.quantize(Decimal(1).scaleb(result.adjusted() - digits + 1), context=Context(prec=40))


def _text(value: Decimal) -> str:
    """Plain unless that would need zeros that are not digits of the number."""
    plain = -4 <= value.adjusted() < len(value.as_tuple().digits)
    return "0" if not value else f"{value:f}" if plain else f"{value:e}".replace("e+", "e")


def settled(lower: float, upper: float) -> str:
    """The longest number to which everything between the bounds rounds; or the midpoint and its error."""
    if lower == upper:
        return f"{lower:.{MOST}g}"
    worth = _worth(lower, upper)
    for digits in range(min(worth + 1, MOST), max(worth - 4, 0), -1):
        if _rounded(lower, digits) == _rounded(upper, digits):
            return _text(_rounded(upper, digits))
    middle = _rounded((lower + upper) / 2, min(worth + 2, 17)) if lower * upper > 0 else Decimal(0)
    error = max(upper - float(middle), float(middle) - lower)
    return f"{_text(middle)} +/- {_text(_rounded(error, 2, ROUND_CEILING))}"


def _worth(lower: float, upper: float) -> int:
    """About how many digits the bounds share."""
    return max(int(math.log10(max(abs(lower), abs(upper)) / (upper - lower))), 0) if upper > lower else MOST


def around(value: float, error: float) -> str:
    return settled(value - error, value + error)


def outward(lower: float, upper: float) -> tuple[str, str]:
    """The bounds, rounded away from each other just past the place where they differ."""
    digits = min(_worth(lower, upper) + 3, 17)
    return _text(_rounded(lower, digits, ROUND_FLOOR)), _text(_rounded(upper, digits, ROUND_CEILING))


def at_most(value: float) -> str:
    """An error, rounded up to two digits."""
    return f"{float(_rounded(value, 2, ROUND_CEILING)):.1e}"
