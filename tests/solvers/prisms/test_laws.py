"""Known answers in space, and the laws that any answer obeys."""

import json
import math
from itertools import pairwise

import numpy as np
import pytest

import mazegeom as mg
from tests.helpers import DATA, assert_holds, assert_overlap, box, line
from tests.solvers.prisms.problems import bounds_on, meshed
from tests.stacks import CUBE, INF, SQUARE, TWO_DISKS, disk, filling, metal, part, random_stack, two_disks

SOLIDS = DATA / "solids"
REFERENCES = json.loads((SOLIDS / "references.json").read_text())
KNOWN = {
    "disk": (part(metal("a", 1, (0, 0), disk())), 8, 0),
    "cube": (part(metal("a", 1, (0, 1), box(0, 0, 1, 1))), CUBE, 1e-12),
    "two disks": (two_disks(), TWO_DISKS, 1e-12),
    "a disk and its image": (part(metal("g", 0, (0, 0)), metal("a", 1, (0.5, 0.5), disk())), 2 * TWO_DISKS, 1e-12),
    "a square lying": (part(metal("a", 1, (0, 0), box(0, 0, 1, 1))), SQUARE, 1e-6),
    "a square standing": (part(metal("a", 1, (0, 1), line((0, 0), (0.6, 0.8)))), SQUARE, 1e-6),
}


@pytest.mark.parametrize("name", KNOWN)
def test_known_answers_at_the_default_tolerance(name):
    shape, value, accuracy = KNOWN[name]
    solution = mg.solve(shape)
    assert solution.converged and 1e-4 < (solution.upper - solution.lower) / 2 / value <= 1e-2
    assert_holds(solution, value, accuracy)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "tol"), [("cube", 1e-5), ("two disks", 1e-5), ("a square standing", 1e-4)])
def test_known_answers_to_many_digits(name, tol):
    shape, value, accuracy = KNOWN[name]
    solution = mg.solve(shape, tol)
    assert solution.converged
    assert_holds(solution, value, accuracy)


@pytest.mark.slow
@pytest.mark.parametrize("name", REFERENCES)
@pytest.mark.long  # the site's table checks them at 1e-2
def test_the_reference_parts(name):
    known = REFERENCES[name]
    solution = mg.solve(mg.load(SOLIDS / f"{name}.toml"), 1e-3)
    assert solution.converged
    assert_holds(solution, known["capacity"], known["accuracy"])


def test_a_circle_drawn_as_a_polygon_lies_between_its_two_circles():
    """Its corners are too flat for rings, and its sides too short for triangles that reach far from them."""
    corners = [(math.cos(k * math.pi / 40), math.sin(k * math.pi / 40)) for k in range(80)]
    solution = mg.solve(part(metal("a", 1, (0, 0), line(*corners, closed=True))), 2e-2)
    assert solution.converged and solution.lower < 8 * math.cos(math.pi / 80) < 8 < solution.upper


def test_a_speck_in_a_huge_ring_is_as_good_as_alone():
    """The ring's long arcs must not keep the triangles from being graded between the two."""
    ring = metal("ring", 0, (0, 0), disk(6e4), disk(3e4))
    solution = mg.solve(part(ring, metal("speck", 1, (0, 0), disk(0.01))), 0.1)
    assert solution.converged
    assert_holds(solution, 0.08, accuracy=1e-5)


def gain_with_height(plan, height, tol):
    """Bounds on what the second half of a part's height adds, for each unit of it."""
    low, tall = (mg.solve(plan.extruded(h), tol) for h in (height, 2 * height))
    return (tall.lower - low.upper) / height, (tall.upper - low.lower) / height


def test_a_tall_part_gains_the_plane_s_capacity_for_each_unit_of_height():
    cable = mg.Condenser([mg.Conductor("shield", [disk(2)], 0), mg.Conductor("core", [disk(1, (0.3, 0))], 1)])
    lower, upper = gain_with_height(cable, 30, 3e-3)
    assert lower < mg.solve(cable).capacity < upper < 1.03 * lower


@pytest.mark.slow
def test_so_does_a_maze():
    maze = mg.square_maze(3).scaled(size=30).thickened(2)
    lower, upper = gain_with_height(maze, 200, 5e-4)
    assert lower < mg.solve(maze).capacity < upper < 1.004 * lower


@pytest.mark.parametrize(("below", "above"), [(11.7, 1), (4.4, 80)])
def test_sheets_between_two_half_spaces_scale_with_the_mean_permittivity(below, above):
    sheets = [metal("a", 0, (0, 0), disk(1, (-1.5, 0))), metal("b", 1, (0, 0), disk(0.5, (1, 0)))]
    in_vacuum = mg.solve(part(*sheets))
    between = mg.solve(part(*sheets, filling(below, (-INF, 0)), permittivity=above))
    mean = (below + above) / 2
    assert between.lower <= mean * in_vacuum.upper and mean * in_vacuum.lower <= between.upper
    assert_holds(mg.solve(part(sheets[1], filling(below, (-INF, 0)), permittivity=above)), 4 * mean)


def test_growing_a_conductor_never_lowers_the_answer():
    growing = [
        [metal("a", 1, (1, 1), disk(0.5))],
        [metal("a", 1, (1, 1), disk())],
        [metal("a", 1, (1, 1.5), disk())],
        [metal("a", 1, (1, 1.5), disk()), metal("a", 1, (0.2, 1), disk(0.5))],
    ]
    found = [mg.solve(part(metal("g", 0, (0, 0)), *tables), 2e-2) for tables in growing]
    assert all(small.upper < large.lower for small, large in pairwise(found))


@pytest.mark.slow
@pytest.mark.long
def test_a_part_is_the_same_on_whichever_side_it_stands():
    """The plan and the heights are meshed quite differently, so this holds one against the other."""
    blocks = {"a": ((0, 1), (0, 2), (0, 0.5)), "b": ((1.5, 2), (0, 1), (0, 0.5)), "m": ((-1, 3), (0, 1.5), (-1, 0))}
    found = []
    for turn in range(3):
        tables = []
        for name, extents in blocks.items():
            x, y, z = (extents[(axis + turn) % 3] for axis in range(3))
            outline = box(x[0], y[0], x[1], y[1])
            tables.append(filling(30, z, outline) if name == "m" else metal(name, int(name == "a"), z, outline))
        found.append(mg.solve(part(*tables), 2e-3))
    assert all(solution.converged for solution in found)
    assert max(solution.lower for solution in found) <= min(solution.upper for solution in found)


def test_half_of_a_mirror_image_gives_the_bounds_of_the_whole():
    rod = part(metal("a", 1, (-1, 1), disk(0.5)), metal("b", 0, (0, 0), disk(0.5, (2, 0))), filling(3, (-0.5, 0.5)))
    half, whole = (bounds_on(meshed(rod, halved=halved)).capacity for halved in (True, False))
    assert (half.lower, half.upper) == pytest.approx((whole.lower, whole.upper), rel=1e-3)


def test_a_closed_can_shields_and_a_floating_one_passes_the_charge_on():
    can = [metal("can", "floating", z, disk(1)) for z in ((-1, -1), (1, 1))]
    can.append(metal("can", "floating", (-1, 1), disk(1), disk(0.9)))
    solution = mg.solve(part(metal("core", 1, (0, 0), disk(0.4)), *can, infinity=0), 2e-2)
    assert solution.conductors == ["core", "can", "infinity"]
    matrix, error = solution.matrix, solution.matrix_error
    assert abs(matrix[0, 2]) <= error[0, 2] < 0.05 * matrix[0, 0]
    assert (np.abs(matrix.sum(axis=1)) < 1e-9).all()
    outside = mg.solve(part(metal("can", 1, (-1, 1), disk(1))))
    assert abs(matrix[2, 2] - outside.capacity) <= error[2, 2] + outside.upper - outside.capacity
    in_series = 1 / (1 / matrix[0, 0] + 1 / matrix[2, 2])
    assert solution.lower < in_series < solution.upper
    assert abs(solution.potentials[1] - in_series / matrix[2, 2]) <= solution.potentials_error[1] < 0.05


def test_scale_place_and_potentials_change_only_what_they_should():
    first = mg.solve(two_disks(), 3e-2)
    lower = metal("lower", -3, (7e-6, 7e-6), disk(1e-6, (1e-3, 0)))
    second = mg.solve(part(lower, metal("upper", 2, (8e-6, 8e-6), disk(1e-6, (1e-3, 0)))), 3e-2)
    assert_holds(second, 1e-6 * TWO_DISKS, 1e-12)
    assert second.charges == pytest.approx([-5 * second.capacity, 5 * second.capacity])
    assert first.farads == pytest.approx(first.capacity * 8.8541878e-15, rel=1e-6, abs=0)
    assert first.kelvins_per_watt == pytest.approx(1000 / first.capacity, rel=1e-3)


def test_no_digit_depends_on_the_threads():
    one, three = (mg.solve(two_disks(filling(3, (0, 0.5))), 2e-2, threads=count) for count in (1, 3))
    assert (one.lower, one.upper) == (three.lower, three.upper)


def test_the_field_of_a_disk_is_weber_s():
    solution = mg.solve(part(metal("a", 5, (2, 2), disk(1, (3, 0)))), 1e-3)

    def exact(points):
        r = np.hypot(points[..., 0] - 3, points[..., 1])
        z = points[..., 2] - 2
        return 10 / math.pi * np.arcsin(2 / (np.hypot(r - 1, z) + np.hypot(r + 1, z)))

    points = np.random.default_rng(0).standard_normal((2, 50, 3)) * [[[1]], [[10]]] + [3, 0, 2]
    assert solution.potential(points) == pytest.approx(exact(points), abs=0.02)
    field = np.stack([exact(points - step) - exact(points + step) for step in 1e-6 * np.eye(3)], axis=-1) / 2e-6
    errors = np.linalg.norm(solution.field(points) - field, axis=-1) / np.linalg.norm(field, axis=-1)
    assert np.median(errors) < 0.02 and errors.max() < 0.3
    assert solution.potential([[3, 0, 2], [1e30, 0, 0], [0, 0, -np.inf]]) == pytest.approx([5, 0, 0], abs=1e-12)


def test_inside_metal_there_is_no_field_but_on_its_surface_there_is():
    solution = mg.solve(part(metal("a", 1, (0, 0.3), box(0, 0, 1, 1)), metal("g", 0, (-2, -1))), 0.1)
    inside = [[0.5, 0.5, 0.1], [9, 9, -1.5], [0, np.nan, 0]]
    assert np.isnan(solution.potential(inside)).all() and np.isnan(solution.field(inside)).all()
    surface = [[0.5, 0.5, 0.1 + 0.2], [0.5, 0.5, 0], [1, 0.4, 0.1], [0, 0.4, 0.1], [9, 9, -1]]
    assert solution.potential(surface) == pytest.approx([1, 1, 1, 1, 0], abs=1e-9)
    outward = np.array([[0, 0, 1], [0, 0, -1], [1, 0, 0], [-1, 0, 0]])
    assert ((solution.field(surface[:4]) * outward).sum(axis=1) > 0.1).all()
    assert solution.potential([9, 9, -3]) == 0 and solution.potential([]).shape == (0,)
    with pytest.raises(mg.InputError, match=r"shape \(n, 3\)"):
        solution.potential([[0, 0]])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::mazegeom.ToleranceWarning")
@pytest.mark.parametrize(
    "first", [pytest.param(k, marks=() if 0 < k < 40 else pytest.mark.long) for k in range(0, 200, 10)]
)
def test_bounds_at_different_tolerances_overlap_on_random_stacks(first, monkeypatch):
    """The second is turned, so that it has another mesh even where the first is close enough already."""
    monkeypatch.setenv("MAZEGEOM_MAX_SPACE_UNKNOWNS", "6e5")
    for seed in range(first, first + 10):
        shape = random_stack(seed)
        loose = mg.solve(shape, 0.5)
        close = mg.solve(shape.rotated(37), 0.08)
        assert_overlap(loose, close)
        assert (np.abs(loose.matrix - close.matrix) <= loose.matrix_error + close.matrix_error).all(), seed
