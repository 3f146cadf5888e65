"""What must be true of any answer."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import mazegeom as mg
from tests.helpers import (
    REFERENCES,
    assert_holds,
    assert_overlap,
    assert_reference,
    box,
    case,
    in_disk,
    inverted,
    line,
    pair,
)


@pytest.mark.parametrize("name", ["slit-in-disk", "tangent-disks-6"])
def test_the_error_falls_exponentially_with_the_degree(name):
    solutions = [mg.solve(case(name), degree=p) for p in range(2, 12)]
    for solution in solutions:
        assert_reference(solution, name)
    digits = np.log10([(s.upper - s.lower) / s.capacity for s in solutions])
    assert np.diff(digits).max() < -0.6 and digits[-1] < -10


@pytest.mark.parametrize("name", ["circular-maze-5", "tangent-disks-6", "crossed-insulating-slits", "two-slits-open"])
def test_similar_shapes_have_one_capacity(name):
    shape = case(name)
    for image in (
        shape.moved(31.7, -12.3),
        shape.rotated(37.3),
        shape.mirrored(),
        shape.scaled(1e-9),
        shape.scaled(3e7),
    ):
        assert_reference(mg.solve(image, 1e-9), name)


@pytest.mark.parametrize(
    ("name", "pole"), [("two-crescents", 11 + 3j), ("l-shape", 9 - 7j), ("slit-in-disk", 0.1 + 0.5j)]
)
def test_a_mobius_map_preserves_the_capacity(name, pole):
    assert_holds(mg.solve(inverted(case(name), pole), 1e-10), REFERENCES[name]["capacity"], 1e-12)


def test_exchanging_electrodes_and_insulated_sides_inverts_the_capacity():
    corners = [(0, 0, 0.2), (3, 0.5), (2.5, 2, -0.3), (0.4, 1.2), (0, 0)]
    sides = [line(*corners[k : k + 2]) for k in range(4)]
    first = mg.solve(pair([sides[0]], [sides[2]], insulators=sides[1::2]), 1e-11)
    second = mg.solve(pair([sides[1]], [sides[3]], insulators=sides[0::2]), 1e-11)
    assert first.lower * second.lower <= 1 <= first.upper * second.upper < 1 + 1e-10


def test_growing_a_conductor_never_lowers_the_capacity():
    slit = line((0, 0), (2, 0))
    shapes = [in_disk(slit), in_disk(slit, line((1, 0), (1, 0.1)))]
    shapes += [shapes[-1].thickened(0.01), shapes[-1].thickened(0.02)]
    solutions = [mg.solve(shape) for shape in shapes]
    assert all(a.upper < b.lower for a, b in itertools.pairwise(solutions))


def several():
    curves = [box(-4, -3, 4, 3), mg.Circle((-2, 0), 1), line((0, -1), (1, 1, 0.4), (3, 1)), box(1.5, -2, 3, -1)]
    conductors = [mg.Conductor(f"c{k}", [curve], k * k) for k, curve in enumerate(curves)]
    return mg.Condenser(conductors, [line((-1, 3), (0, 1.5))], [mg.Material("m", [box(-9, -9, 9, 0.5)], 30)])


def test_the_matrix_is_reciprocal():
    """The charge on one conductor with another at 1, from the field through a circle round it, both ways round."""
    circles = [mg.Circle((0, 0), 6), mg.Circle((-2, 0), 1), mg.Circle((2, 1), 0.5)]
    materials = [mg.Material("m", [box(-0.5, -9, 0.5, 0.5)], 30)]
    turn = np.exp(2j * np.pi * np.arange(400) / 400)
    for live, other in ((1, 2), (2, 1)):
        conductors = [mg.Conductor(f"c{k}", [circle], float(k == live)) for k, circle in enumerate(circles)]
        solution = mg.solve(mg.Condenser(conductors, materials=materials), 1e-11)
        radius = 1.2 * circles[other].radius
        z = complex(*circles[other].center) + radius * turn
        outward = (solution.field(np.column_stack([z.real, z.imag])) @ [1, 1j] / turn).real
        assert 2 * np.pi * radius * outward.mean() == pytest.approx(solution.matrix[1, 2], rel=1e-5)


def test_the_matrix_has_zero_row_sums_and_honest_errors():
    rough, fine = mg.solve(several(), 1e-3), mg.solve(several(), 1e-11)
    assert np.abs(fine.matrix.sum(axis=1)).max() < 1e-12 * fine.matrix.max()
    assert np.all(np.abs(rough.matrix - fine.matrix) <= rough.matrix_error + fine.matrix_error)
    assert np.all(np.abs(rough.charges - fine.charges) <= rough.charges_error + fine.charges_error)
    v = fine.potentials
    assert v @ fine.matrix @ v / 81 == pytest.approx(fine.capacity, rel=1e-10)


def test_only_differences_of_potential_count():
    base = case("slit-in-disk")
    shifted = replace(base, conductors=[replace(c, potential=1e6 - 3 * c.potential) for c in base.conductors])
    assert_overlap(mg.solve(shifted), mg.solve(base))
    assert mg.solve(shifted).potential([(0, 0.5)]) == pytest.approx(
        1e6 - 3 * mg.solve(base).potential([(0, 0.5)]), abs=1e-7
    )


def test_one_narrow_gap_is_refined_locally():
    wires = [mg.Circle((x, y), 0.3) for x in range(-3, 4) for y in (-1, 1)]
    wide, narrow = (mg.solve(in_disk(*wires, line((4, 0), (5 - gap, 0)))) for gap in (0.3, 1e-5))
    assert narrow.converged and narrow.unknowns < 1.8 * wide.unknowns


def test_an_unreachable_tolerance_warns_and_keeps_valid_bounds():
    with pytest.warns(mg.ToleranceWarning, match="rounding of the coordinates"):
        solution = mg.solve(case("disk-almost-touching-wall"), 1e-12)
    assert not solution.converged
    assert_holds(solution, 2 * math.pi / (2 * math.asinh(math.sqrt(1e-6 * (1 - 1e-6) / 2))))


def test_a_limit_on_the_way_keeps_the_bounds_so_far(monkeypatch):
    monkeypatch.setenv("MAZEGEOM_MAX_UNKNOWNS", str(mg.solve(case("square-maze-14")).unknowns / 2))
    with pytest.warns(mg.ToleranceWarning, match="MAZEGEOM_MAX_UNKNOWNS"):
        assert_reference(mg.solve(case("square-maze-14")), "square-maze-14")


@pytest.mark.parametrize("name", ["slit-in-disk", "tangent-disks-6", "finger-cell", "two-disks-open"])
@pytest.mark.parametrize("degree", [2, 3, 6])
def test_the_auxiliary_estimate_is_effective(name, degree):
    solution = mg.solve(case(name), degree=degree)
    assert 0.6 < solution.estimated_error / (solution.upper - REFERENCES[name]["capacity"]) <= 1


def test_threads_and_repeats_give_the_same_digits():
    shapes = [mg.circular_maze(4), mg.tangent_disks(), several()] * 2
    with ThreadPoolExecutor(3) as pool:
        together = [(s.lower, s.upper) for s in pool.map(mg.solve, shapes)]
    assert together == [(s.lower, s.upper) for s in map(mg.solve, shapes)]


def test_no_digit_depends_on_the_number_of_threads():
    shape = mg.grid_maze(24, 24)
    points = np.random.default_rng(0).uniform(0, 24, (70_000, 2))
    one, three = (mg.solve(shape, 1e-6, threads=threads) for threads in (1, 3))
    assert (one.lower, one.upper) == (three.lower, three.upper)
    assert np.array_equal(one.field(points), three.field(points))


def test_a_matrix_of_many_conductors_has_honest_errors():
    wires = [mg.Conductor(f"w{k}", [mg.Arc((k - 4, 0), 0.3, 40 * k, 40 * k + 200)], k % 3) for k in range(9)]
    shape = mg.Condenser([*wires, mg.Conductor("shield", [mg.Circle((0, 2), 1)], "floating")])
    rough, fine = mg.solve(shape, 1e-4), mg.solve(shape, 1e-11)
    assert np.all(np.abs(rough.matrix - fine.matrix) <= rough.matrix_error + fine.matrix_error)
    assert fine.matrix_error.max() < 1e-9 * fine.matrix.max()
    assert fine.potentials @ fine.matrix @ fine.potentials / 4 == pytest.approx(fine.capacity, rel=1e-10)


def test_a_rim_is_split_in_a_tight_triangle_of_corners():
    """Here the way to the new point leads past the line of a wall."""
    shape = pair(
        [box(-2, -2, 0, 0), line((-2, -1), (-1, -1))],
        [line((-1.5, -1.5), (-0.5, -1.5), (-0.5, -0.5))],
        insulators=[line((-1, -1.5), (-0.5, -0.781, -1), (0.874, 2), (-0.5, 1.317, 1), closed=True)],
        materials=[mg.Material("m", [mg.Circle((-1.69, 1), 1.134)], 80)],
    )
    assert_overlap(mg.solve(inverted(shape, 13.7 + 11.3j)), mg.solve(shape))


def test_an_arc_whose_centre_is_behind_a_wall():
    """The triangles between its own points have no circumcentre to add."""
    quarter = math.tan(math.pi / 8)
    shape = pair(
        [line((8, -2, 5e-7), (9, 3))],
        [
            mg.Circle((0.827, 0.043), 0.128),
            line((0.8719284053150876, 0.1734815634327057), (1.1974965597722445, 1.1190001390320226)),
        ],
        insulators=[mg.Arc((0.128, 0), 0.5, 43, 87)],
        exterior=True,
    )
    outline = line((-0.622, 0.18, quarter), (2, -2.999, quarter), (-0.73, 0.4, quarter), closed=True)
    assert_overlap(mg.solve(replace(shape, materials=[mg.Material("m", [outline], 1)])), mg.solve(shape))


def test_pieces_that_face_each_other_both_stay_in_the_field():
    """The slit's tip almost meets a vertex, so finding its face takes a second try in another direction."""
    shape = pair(
        [box(-7, -7, 7, 7)],
        [mg.Circle((0.13, 1.5), 1), line((0.13, 0.499999), (0.13, -0.500001))],
        insulators=[mg.Arc((0.582, 0), 0.5, 201, 399), line((0.332, -1, math.tan(math.pi / 8)), (-1.5, -3))],
    )
    assert_overlap(mg.solve(inverted(shape, 13.7 + 11.3j)), mg.solve(shape))


def test_a_long_wall_is_cut_where_it_passes_a_corner():
    zigzag = line((2.999, 0), (-2.5, 1, 1), (0.222, 0.5), (-3, -0.5), (-1.5, 1.159))
    shape = pair([line((-7, -7), (0, -7))], [mg.Circle((0.003, 2), 1.5)], insulators=[zigzag, box(-7, -7, 7, 7)])
    solution = mg.solve(shape)
    assert solution.converged
    assert_overlap(solution, mg.solve(replace(inverted(shape, 13.7 + 11.3j), exterior=False)))


def test_a_host_s_threads_come_back_after_a_solve():
    with threadpool_limits(2, "blas"):
        before = threadpool_info()
        mg.solve(case("annulus"))
        assert threadpool_info() == before
