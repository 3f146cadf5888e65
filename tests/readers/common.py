"""What the tests of drawings share."""

import math
import warnings

import mazegeom as mg
from tests.helpers import assert_overlap, eccentric

RING = eccentric(5, 1, 2)
WIRE = '<circle cx="2" r="1"/>'  # in the fixture's circle of radius 5, it gives RING


def coaxial(outer, inner):
    return 2 * math.pi / math.log(outer / inner)


def warnings_of(function, *arguments, **options):
    """The result, and the text of all warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **options)
    return result, "\n".join(str(warning.message) for warning in caught)


def solved(path, tol=1e-7, **options):
    return mg.solve(mg.load(path, **options), tol)


def assert_same(shape, expected):
    assert_overlap(mg.solve(shape, 1e-7), mg.solve(expected, 1e-7))


def rectangle(space, x0, y0, x1, y1, **attributes):
    return space.add_lwpolyline([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], close=True, dxfattribs=attributes)
