"""Numbers are shown with the digits that their bounds settle."""

from decimal import Decimal

import pytest

from mazegeom.support import digits


@pytest.mark.parametrize(
    ("lower", "upper", "shown"),
    [
        (3.99999999, 4.00000001, "4.0000000"),
        (182.21381, 182.21389, "182.214"),
        (1234.0, 1239.0, "1236.5 +/- 2.5"),
        (523.308, 523.572, "523.44 +/- 0.14"),
        (18300.0, 18700.0, "18500 +/- 200"),
        (-1e-9, 2e-9, "0 +/- 2.1e-9"),
    ],
)
def test_only_settled_digits_are_shown(lower, upper, shown):
    assert digits.settled(lower, upper) == shown
    low, high = map(Decimal, digits.outward(lower, upper))
    assert low <= Decimal(lower) and Decimal(upper) <= high
