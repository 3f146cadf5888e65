"""The field region of a condenser, and the shapes that have none."""

import math
import pickle
from collections import Counter

import pytest

import mazegeom as mg
from tests.helpers import box, case, in_disk, line, pair


def kinds(condenser):
    return Counter(
        (c.kind, round(c.angle, 6), c.exponent and round(c.exponent, 9)) for c in mg.inspect(condenser).corners
    )


def test_corners_of_the_square_maze():
    assert kinds(mg.square_maze(7)) == {
        ("tip", 360, 0.5): 8,
        ("reentrant", 270, 0.666666667): 12,
        ("convex", 90, 2): 28,
    }


def test_cusps_joints_and_mixed_corners():
    assert kinds(mg.tangent_disks()) == {("cusp", 0, None): 6}
    assert kinds(in_disk(line((0, 0), (1, 0))).thickened(0.2)) == {("joint", 180, 1): 4}
    assert kinds(case("l-shape"))["mixed", 90, 1] == 4


def test_the_exponent_of_a_checkerboard():
    centre = next(c for c in mg.inspect(case("checkerboard-10000")).corners if (c.x, c.y) == (1, 1))
    assert (centre.kind, centre.exponent) == ("material", pytest.approx(4 / math.pi * math.atan(0.01), rel=1e-10))


def test_the_field_is_every_face_that_touches_two_conductors():
    assert mg.inspect(in_disk(mg.Circle((0, 0), 1), box(2, 0, 3, 1))).area == pytest.approx(24 * math.pi - 1, rel=1e-14)
    assert mg.inspect(case("two-disks-open")).unbounded
    assert not mg.inspect(case("quadrilateral")).unbounded


def test_overlapping_curves_count_once():
    twice = in_disk(line((0, 0), (2, 0)), line((1, 0), (3, 0)), mg.Arc((0, 0), 4, 0, 100), mg.Arc((0, 0), 4, 50, 200))
    assert kinds(twice) == {("tip", 360, 0.5): 4}


def test_a_condenser_is_a_value():
    maze = mg.circular_maze()
    assert pickle.loads(pickle.dumps(maze)) == maze == mg.circular_maze(5)
    assert len({maze, mg.circular_maze(5), mg.circular_maze(6)}) == 2


def test_size_is_the_span_of_the_conductors():
    assert mg.circular_maze().scaled(size="2in").bounds == pytest.approx((-25.4, -25.4, 25.4, 25.4))


GROUND = [mg.Circle((0, 0), 5)]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: in_disk(line((0, 0), (5, 0))), r"'ground' and 'live' touch at \(5, 0\)"),
        (lambda: in_disk(mg.Circle((3, 0), 2)), r"touch at \(5, 0\)"),
        (lambda: in_disk(mg.Circle((0, 0), 1), insulators=[mg.Circle((0, 0), 2)]), "no field region"),
        (lambda: pair([line((0, 0), (1, 0))], [line((2, 0), (3, 0))], exterior=False), "exterior = true"),
        (
            lambda: in_disk(box(0, 0, 1, 1), materials=[mg.Material("m", [line((2, 0), (3, 0), (3, 1))], 2)]),
            "'m' is open at",
        ),
        (lambda: mg.Material("m", GROUND, 0), "greater than zero"),
        (lambda: mg.Condenser([mg.Conductor("a", GROUND, 1), mg.Conductor("b", GROUND, 1)]), "different potentials"),
        (lambda: mg.Condenser([mg.Conductor("a", GROUND, 0), mg.Conductor("a", GROUND, 1)]), "named 'a'"),
        (lambda: pair([mg.EndlessLine((0, 0))], [mg.EndlessLine((0, 1)), box(0, 2, 1, 3)]), "infinite"),
        (lambda: in_disk(mg.Circle((0, 0), 1e-12)), "too small"),
        (lambda: mg.Circle((0, math.nan), 1), "finite"),
        (lambda: mg.Circle((0, 0), True), "must be a number"),
        (lambda: line((0, 0), (0, 0)), "two different points"),
        (lambda: mg.Arc((0, 0), 1, 30, 30), "use a circle"),
        (lambda: mg.spiked_annulus(l0=0.7), "r0 \\+ l0 < R1"),
        (lambda: mg.tangent_disks(contact=0.6), "below 0.577"),
        (lambda: mg.tangent_disks(cut=0.8), "below 0.75"),
        (lambda: mg.tangent_disks(mode="insulated"), "Did you mean 'insulate'"),
        (lambda: mg.radial_fins(fins=60), "do not fit"),
        (lambda: mg.grid_maze(10**5, 10**5), "limit"),
    ],
)
def test_a_shape_without_a_capacity_is_refused(make, words):
    with pytest.raises(mg.InputError, match=words):
        mg.inspect(make())


def test_a_curve_that_vanishes_beside_a_huge_one_is_refused():
    with pytest.raises(mg.InputError, match="too small"):
        mg.inspect(pair([line((1e30, 1e30), (2e30, 2e30))], [line((0, 0), (1, 0))]))
