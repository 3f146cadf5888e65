"""A line's resistance against the true one, from direct current up: it is within its error, or it is refused."""

import cmath
import math

import numpy as np
import pytest
from scipy.special import ive, kve

import mazegeom as mg
from tests.helpers import line
from tests.quantities import eddy_currents
from tests.quantities.eddy_currents import MU_0

COPPER = 5.8e7
ROOM = (-3, 0, 3, 2)

pytestmark = pytest.mark.filterwarnings("ignore:The losses are not small")


def frequency_for(depth):
    """At which copper's skin is so many mm deep."""
    return 1 / (math.pi * MU_0 * COPPER * (depth * 1e-3) ** 2)


def cable(core, radius=4, shield=None):
    conductors = [
        mg.Conductor("shield", [mg.Circle((0, 0), radius)], 0, conductivity=shield),
        mg.Conductor("core", [core], 1, conductivity=COPPER),
    ]
    return mg.solve(mg.Condenser(conductors, units="mm"), 1e-7)


def polygon(sides):
    corners = np.exp(2j * np.pi * np.arange(sides) / sides)
    return line(*zip(corners.real, corners.imag, strict=True), closed=True)


@pytest.mark.parametrize(("radius", "shield"), [(4, None), (4, COPPER), (1.1, COPPER), (40, 1e6)])
def test_a_round_wire_by_bessel(radius, shield):
    solution = cable(mg.Circle((0, 0), 1), radius, shield)
    for depth in np.geomspace(1e-3, 30, 24):
        frequency = frequency_for(depth)
        if depth > 0.5:
            with pytest.raises(mg.InputError, match=r"'core' is only .* at least 18 kHz"):
                mg.line(solution, 1e-7, frequency=frequency)
            continue
        gamma = cmath.sqrt(2j * math.pi * frequency * MU_0 * COPPER)
        true = gamma / (2e-3 * math.pi * COPPER) * ive(0, gamma * 1e-3) / ive(1, gamma * 1e-3)
        if shield:
            x = cmath.sqrt(2j * math.pi * frequency * MU_0 * shield) * radius * 1e-3
            true += x / (2e-6 * math.pi * radius**2 * shield) * kve(0, x) / kve(1, x)
        matrices = mg.line(solution, 1e-7, frequency=frequency).matrices
        missed = abs(matrices.resistance[0, 0] - true.real)
        assert missed < matrices.resistance_error[0, 0]
        assert shield or matrices.resistance_error[0, 0] < 3 * missed + 1e-4 * true.real  # and it is not idle


@pytest.mark.parametrize("sides", [3, 4, 7, 40])
def test_at_the_lowest_frequency_the_resistance_is_still_above_that_at_direct_current(sides):
    """A triangle has no two sides that face each other, and so no wall to measure."""
    solution = cable(polygon(sides))
    lowest = mg.line(solution, 1e-7, frequency=1e9).skin.lowest_frequency
    at_direct_current = 1 / (COPPER * 1e-6 * sides / 2 * math.sin(2 * math.pi / sides))
    assert 1 <= mg.line(solution, 1e-7, frequency=lowest * (1 + 1e-12)).resistance[0, 0] / at_direct_current < 2
    with pytest.raises(mg.InputError, match="at least"):
        mg.line(solution, 1e-7, frequency=0.99 * lowest)


def test_an_endless_plane_is_thick():
    wire = mg.Conductor("wire", [mg.Circle((0, 1), 0.1)], 1)
    plane = mg.microstrip(conductivity=COPPER).conductors[0]
    assert mg.line(mg.Condenser([plane, wire], units="mm"), 1e-4, frequency=1e6).skin.lowest_frequency is None


BARS = {
    "trace": ([(-0.175, 0.2, 0.175, 0.235)], 0),
    "square": ([(0, 1, 0.1, 1.1)], 0),
    "near the wall": ([(-0.05, 0.01, 0.05, 0.11)], 0),
    "tight pair": ([(-0.2, 0.5, -0.005, 0.6), (0.005, 0.5, 0.3, 0.6)], 0),
    "45 degrees": ([(-0.175, 0.2, 0.175, 0.235)], 1),
    "18 degrees": ([(-0.175, 0.2, 0.175, 0.235)], 3),
}


@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.slow] * (name != "trace")) for name in BARS])
def test_bars_by_their_eddy_currents(name):
    bars, slant = BARS[name]

    def outline(x0, y0, x1, y1):
        return [line(*((x + slant * y, y) for x, y in ((x0, y0), (x1, y0), (x1, y1), (x0, y1))), closed=True)]

    metal = [mg.Conductor(f"bar{k}", outline(*bar), 1, conductivity=COPPER) for k, bar in enumerate(bars)]
    solution = mg.solve(mg.Condenser([mg.Conductor("room", outline(*ROOM), 0), *metal], units="mm"), 1e-7)
    lowest = mg.line(solution, 1e-7, frequency=1e11).skin.lowest_frequency
    for frequency in lowest * np.array([1.001, 60] if name in ("trace", "tight pair") else [1.001, 1000]):
        matrices = mg.line(solution, 1e-7, frequency=frequency).matrices
        true = eddy_currents.resistance(ROOM, bars, COPPER, frequency, slant)
        assert (np.abs(matrices.resistance - true) < matrices.resistance_error).all()


def test_large_losses_are_within_their_error_and_the_impedance_with_them_is_told():
    """A perfect cable with a lossy filling: its permittivity is 2 (1 - 0.5j)."""
    walls = [mg.Conductor(name, [mg.Circle((0, 0), r)], v) for name, r, v in (("shield", math.e, 0), ("core", 1, 1))]
    index = cmath.sqrt(2 * (1 - 0.5j))
    ohms = 59.9584916 / index
    with pytest.warns(mg.MazegeomWarning, match=rf"is {ohms.real:.3g}\{ohms.imag:+.2g}j ohm"):
        found = mg.line(mg.Condenser(walls, units="mm", permittivity=2, loss_tangent=0.5), 1e-7, frequency=1e9)
    decibels = -index.imag * 2 * math.pi * 1e9 / 299792458 * 20 / math.log(10)
    assert found.loss.lower < decibels < found.loss.upper
