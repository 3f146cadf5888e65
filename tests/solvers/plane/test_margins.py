"""Each margin is needed: without it, one of these fails. tests/test_mutations.py takes them away in turn."""

import math
from dataclasses import replace

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.geometry.maps.frame import EPSILON
from mazegeom.geometry.regions.region import find_region
from mazegeom.meshing.triangulation.sizing import Sizing
from mazegeom.meshing.triangulation.triangulate import triangulate
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.plane import bounds
from mazegeom.solvers.plane.bounds import bracket
from mazegeom.solvers.plane.elements import channel_elements, strip_elements, triangle_elements
from mazegeom.support.threads import SERIAL
from tests.helpers import assert_holds, box, case, line, pair
from tests.solvers.plane.spaces import space_of

TWO = Conductors.of([0.0, 1.0])


@pytest.mark.parametrize("problem", [0, 1])
def test_a_rule_that_misses_energy_and_says_so_leaves_the_bounds_valid(problem, monkeypatch):
    """The plates' field is exact, so no error of discretisation hides the missing thousandth."""
    true_energies = triangle_elements.TriangleElements.energies

    def poorly(self, rows, potential, stream):
        found = true_energies(self, rows, potential, stream)
        missed = 1e-3 * found.energy * (np.arange(2) == problem)[:, None, None]
        return replace(found, energy=found.energy - missed, quadrature_error=found.quadrature_error + 2 * missed)

    monkeypatch.setattr(triangle_elements.TriangleElements, "energies", poorly)
    assert_holds(bracket(space_of(plates([0, 1]), 2), TWO, SERIAL).capacity, 1.0)


def test_curved_cells_report_what_a_finer_rule_finds(monkeypatch):
    space = space_of(case("two-crescents"), 2)
    found = bracket(space, TWO, SERIAL)
    usual = bounds.integrate(space, found.potential[None], found.stream[None], SERIAL)
    monkeypatch.setattr(triangle_elements, "ENERGY_POINTS", 40)
    monkeypatch.setattr(triangle_elements, "reference_triangle", triangle_elements.reference_triangle.__wrapped__)
    finer = bounds.integrate(space_of(case("two-crescents"), 2), found.potential[None], found.stream[None], SERIAL)
    missed = np.abs(finer.energy - usual.energy)
    assert missed.max() > 1e-10
    assert (missed <= usual.quadrature_error + 1e-15).all()


def plates(heights, shift=0.0):
    """Of width 1, between insulated sides."""
    levels = [shift + height for height in heights]
    conductors = [mg.Conductor(f"c{k}", [line((0, y), (1, y))], min(k, 1)) for k, y in enumerate(levels)]
    return mg.Condenser(conductors, [box(0, levels[0], 1, levels[-1])])


@pytest.mark.parametrize("gap", [0.1, 0.3, 0.7, 0.9])
def test_the_bounds_hold_for_the_gap_that_was_meant_however_it_was_rounded(gap):
    """A million from the origin, these gaps are rounded up or down by 1e-10. The smallest is a channel."""
    assert_holds(mg.solve(plates([0, gap], 1e6), 1e-6), 1 / gap)


@pytest.mark.parametrize("count", [3, 9])
def test_so_do_the_entries_of_the_matrix(count):
    solution = mg.solve(plates(0.7 * np.arange(count), 1e6), 1e-6)
    missed = np.abs(np.diag(solution.matrix, 1) + 1 / 0.7)
    assert missed.max() > 1e-12
    assert (missed <= np.diag(solution.matrix_error, 1)).all()


def test_the_matrix_of_many_conductors_allows_for_wrong_cell_matrices(monkeypatch):
    true_matrices = triangle_elements.TriangleElements.matrices

    def too_soft(self, formulation):
        found = true_matrices(self, formulation)
        return replace(found, scale=found.scale * (1 - 1e-6 if formulation is bounds.FORMULATIONS[0] else 1 + 1e-6))

    monkeypatch.setattr(triangle_elements.TriangleElements, "matrices", too_soft)
    solution = mg.solve(plates(np.arange(9.0)), 1e-3)
    assert (np.abs(np.diag(solution.matrix, 1) + 1) <= np.diag(solution.matrix_error, 1)).all()


@pytest.mark.parametrize("width", [1, 10])
def test_the_bounds_hold_for_a_plate_that_was_moved_to_meet_another_curve(width):
    """The drawn plate is 8e-11 of the size from the one that stays, so the two are taken for one."""
    moved = 4e-11 * width
    live = [line((0, 1), (width, 1)), line((0, 1 - moved), (width, 1 - moved))]
    shape = pair([line((0, 0), (width, 0))], live, insulators=[box(0, 0, width, 1)])
    solution = mg.solve(shape, 1e-6)
    assert_holds(solution, width / (1 - moved))
    assert_holds(solution, width)


def test_the_bounds_hold_for_a_channel_whose_walls_are_not_quite_concentric():
    offset = 1e-11
    shape = pair([mg.Circle((0, 0), 1)], [mg.Circle((offset, 0), 0.99)])
    mesh = triangulate(find_region(shape).domain, Sizing(channel_misfit=1e-6))
    assert len(mesh.channels)
    assert (bounds.rounding_shares(mesh)[mesh.cells_of(mesh.channels)] > 2 * offset / 0.01).all()
    assert_holds(mg.solve(shape, 1e-4), 2 * math.pi / math.log(1 / 0.99))


def test_sums_have_a_margin_of_their_own(monkeypatch):
    monkeypatch.setattr(bounds, "DISTORTION", 0.0)
    found = bracket(space_of(plates([0, 1]), 3), TWO, SERIAL).capacity
    assert found.lower < 1 - 16 * EPSILON and found.upper > 1 + 16 * EPSILON


def test_a_channel_allows_for_modes_that_are_not_orthogonal(monkeypatch):
    true_eigh = np.linalg.eigh

    def too_short(matrices):
        values, vectors = true_eigh(matrices)
        return values, vectors * (1 - 1e-6)

    def energies():
        space = space_of(pair([mg.Circle((0, 0), 1)], [mg.Circle((0, 0), 0.9)]), 4)
        elements = space.blocks[-1].elements
        assert isinstance(elements, channel_elements.ChannelElements)
        values = np.random.default_rng(0).standard_normal((1, 1, 10))
        return elements.energies(slice(1), values, values)

    true = energies()
    monkeypatch.setattr(np.linalg, "eigh", too_short)
    found = energies()
    missed = np.abs(found.energy - true.energy)
    assert missed.min() > 1e-7
    assert (missed <= found.quadrature_error).all()


def test_the_energy_where_a_cusp_is_widened_counts_as_an_error(monkeypatch):
    shape = case("touching-jackets")
    true = mg.solve(shape, 1e-8).capacity
    monkeypatch.setattr(strip_elements, "THINNEST", 0.2)
    assert_holds(bracket(space_of(shape, 7), TWO, SERIAL).capacity, true)


def test_every_cell_on_a_moved_wall_has_a_margin_for_that():
    """Two drawings of one slit, 4e-11 apart, along a channel."""
    slits = [line((-4, y), (4, y)) for y in (0, 4e-11)]
    mesh = triangulate(find_region(pair([box(-5, -0.5, 5, 0.5)], slits)).domain, Sizing())
    shares = bounds.rounding_shares(mesh)
    assert len(mesh.batches) == 3
    for batch in mesh.batches:
        assert shares[mesh.cells_of(batch)].max() > 2 * 4e-11 / 0.5
