"""Write numbers with only the digits that their bounds settle."""

from __future__ import annotations

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

MOST = 15
FEWEST = 4  # fewer settled digits say much less than the value with its error does
OFF_CENTRE = 0.005  # of the width: a value that is nearer the midpoint prints as the midpoint does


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
        return f"{lower + 0.0:.{MOST}g}"  # without the sign of a zero
    worth = shared_digits(lower, upper)
    for digits in range(min(worth + 1, MOST), max(worth - 4, FEWEST - 1), -1):
        if _rounded(lower, digits) == _rounded(upper, digits):
            return _text(_rounded(upper, digits))
    # The value ends at the second digit of its error.
    last = _rounded((upper - lower) / 2, 2, ROUND_CEILING).adjusted() - 1
    centre = Decimal((lower + upper) / 2)
    middle = _rounded(float(centre), min(centre.adjusted() - last + 1, 17)) if lower * upper > 0 else Decimal(0)
    error = _rounded(max(upper - float(middle), float(middle) - lower), 2, ROUND_CEILING)
    if 0 <= middle.adjusted() < MOST and error.adjusted() >= -4:
        return f"{middle:f} +/- {error:f}"
    return f"{_text(middle)} +/- {_text(error)}"


def best(value: float, lower: float, upper: float) -> str:
    """As `settled`, for a value that need not be the midpoint of its bounds. Then they follow it, in brackets."""
    text = settled(lower, upper)
    if "+/-" not in text or abs(value - (lower + upper) / 2) <= OFF_CENTRE * (upper - lower):
        return text
    low, high = outward(lower, upper)
    return f"{_text(_rounded(value, min(shared_digits(lower, upper) + 3, 17)))} ({low} to {high})"


def shared_digits(lower: float, upper: float) -> int:
    """About how many digits the bounds share."""
    return max(int(math.log10(max(abs(lower), abs(upper)) / (upper - lower))), 0) if upper > lower else MOST


def around(value: float, error: float) -> str:
    return settled(value - error, value + error)


def outward(lower: float, upper: float) -> tuple[str, str]:
    """The bounds, rounded away from each other just past the place where they differ."""
    digits = min(shared_digits(lower, upper) + 3, 17)
    return _text(_rounded(lower, digits, ROUND_FLOOR)), _text(_rounded(upper, digits, ROUND_CEILING))


def below(value: float) -> str:
    """Rounded down to two digits."""
    return f"{float(_rounded(value, 2, ROUND_FLOOR)):g}"


def above(value: float) -> str:
    """Rounded up to two digits."""
    return f"{float(_rounded(value, 2, ROUND_CEILING)):g}"


def at_most(value: float) -> str:
    """An error, rounded up to two digits."""
    return f"{float(_rounded(value, 2, ROUND_CEILING)):.1e}"
