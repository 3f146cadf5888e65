"""Many conductors, floating ones, and the start that one mesh gives the next."""

from dataclasses import replace

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.solvers.prisms import adapt, bounds, solve
from tests.helpers import assert_overlap, box
from tests.stacks import disk, metal, part, two_disks


def keys(*potentials):
    own = [metal(f"key {k}", value, (0, 0), box(3 * k, 0, 3 * k + 2, 2)) for k, value in enumerate(potentials)]
    return part(metal("ground", 0, (-1, -1)), *own)


def both_ways(shape, monkeypatch):
    """With the matrix refined alongside, and with it settled first, as it is for many conductors."""
    few = mg.solve(shape, 0.03)
    monkeypatch.setattr(adapt, "MANY", 2)
    many = mg.solve(shape, 0.03)
    assert few.converged and many.converged
    assert_overlap(few, many)
    assert (abs(few.matrix - many.matrix) <= few.matrix_error + many.matrix_error).all()
    assert (abs(few.potentials - many.potentials) <= few.potentials_error + many.potentials_error).all()
    return many


def test_a_matrix_that_is_settled_first_agrees(monkeypatch):
    many = both_ways(keys(0, 1, 0.5), monkeypatch)
    assert (np.diag(many.matrix_error) <= 10 * 0.03 * np.diag(many.matrix)).all()


def test_so_do_floating_potentials_that_are_guessed_from_it(monkeypatch):
    plate = metal("plate", "floating", (0.2, 0.2), box(0, 0, 5, 2))
    shape = keys(1, 0)
    both_ways(replace(shape, conductors=[*shape.conductors, plate]), monkeypatch)


def test_a_bad_guess_at_a_floating_potential_only_widens_the_bounds(monkeypatch):
    shape = two_disks(metal("between", "floating", (0.5, 0.5), disk()))
    true = mg.solve(shape, 0.03)
    monkeypatch.setattr(adapt, "MANY", 2)
    monkeypatch.setattr(adapt, "ROUNDS", 0)
    monkeypatch.setattr(adapt.AdaptiveSolve, "_guess", lambda *_: np.array([0, 1, 0.9]))
    with pytest.warns(mg.ToleranceWarning):
        guessed = mg.solve(shape, 0.03)
    assert guessed.lower <= true.upper and 1.2 * true.upper < guessed.upper


def test_the_last_mesh_s_potential_is_a_start_near_the_least_energy(monkeypatch):
    ratios = []

    def minimise(problem, boxes, start, share):
        before = np.vdot(start, problem.times(start))
        found = original(problem, boxes, start, share)
        if not problem.is_flux:
            ratios.append(before / np.vdot(found.function, problem.times(found.function)))
        return found

    original = bounds.minimise
    monkeypatch.setattr(bounds, "minimise", minimise)
    mg.solve(two_disks(), 3e-3)
    assert ratios[0] > 2 and ratios[-1] < 1.1


def test_far_floating_nets_of_a_busy_board_are_left_out_and_tied_down(monkeypatch):
    nets = [metal(f"net {k}", "floating", (0, 0), disk(0.3, (12 + k, 0))) for k in range(2)]
    shape = part(metal("pad", 1, (0, 0), box(0, 0, 1, 1)), metal("ground", 0, (0, 0), box(-3, -1, -0.3, 2)), *nets)
    whole = mg.solve(shape, 0.05)
    for name, value in {"BUSY": 0, "TOO_BUSY": 0, "FEW_NETS": 1, "SIMPLER": 10}.items():
        monkeypatch.setattr(solve, name, value)
    between = mg.solve(shape, 0.1)
    assert_overlap(whole, between)
    assert between.converged and (between.matrix_error > 1e99).all()


@pytest.mark.slow
def test_metal_that_stands_on_water_converges():
    pads = [metal("a", 1, (0, 0.3), box(-0.5, 0, 1, 1)), metal("b", 0, (0, 0.3), box(2, 0, 3, 1))]
    wet = mg.solve(part(*pads, mg.Material("water", [box(0, -1, 4, 3)], 80, z=(-1, 0))))
    assert wet.converged and 10 < wet.capacity / mg.solve(part(*pads)).capacity < 80
