"""The laws of conformal invariants, on random outlines of lines and arcs, with slits and holes."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
import pytest

import mazegeom as mg
from mazegeom import metrics

SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 12))]
CENTRE = 0.1 + 0.1j
TOL = 1e-7


@dataclass
class Side:
    start: complex
    middle: complex
    end: complex

    def curve(self, by=lambda z: z):
        """A Möbius map takes the arc through three points to that through their images."""
        a, m, b = map(by, (self.start, self.middle, self.end))
        return mg.Polyline([(a.real, a.imag, math.tan(cmath.phase((b - m) / (m - a)) / 2)), (b.real, b.imag)])


def outline(rng):
    """Star-shaped about the origin, and at least 0.3 from it."""
    count = int(rng.integers(6, 11))
    corners = rng.uniform(0.7, 1.5, count) * np.exp(
        2j * np.pi * (np.arange(count) + rng.uniform(0, 0.6, count)) / count
    )
    bulges = rng.uniform(-0.1, 0.1, count) * (rng.random(count) < 0.5)
    ends = zip(corners, np.roll(corners, -1), bulges, strict=True)
    return [Side(a, (a + b) / 2 - 0.5j * (b - a) * bulge, b) for a, b, bulge in ends]


def slit_of(sides):
    return Side(sides[0].start, 0.8 * sides[0].start, 0.6 * sides[0].start)


HOLE = Side(-0.1 - 0.1j, -0.15j, 0.1 - 0.1j)  # a slit that touches nothing


def drawn(sides, by=lambda z: z):
    return [side.curve(by) for side in sides]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_moebius_map_changes_nothing(seed):
    """Every third map has its pole in the domain, whose image then holds infinity."""
    rng = np.random.default_rng(seed)
    sides = outline(rng)
    sides += [slit_of(sides), *([HOLE] if seed % 2 else [])]
    pole = -0.15 + 0.1j if seed % 3 == 0 else cmath.rect(2.5, rng.uniform(0, 7))

    def moebius(z):
        return (2 + 1j) / (z - pole) + 3

    here = drawn(sides)
    there = metrics.Exterior(drawn(sides, moebius)) if seed % 3 == 0 else drawn(sides, moebius)
    a, b = CENTRE, 0.7 * sides[3].start
    stretch = abs(2 + 1j) / abs(a - pole) ** 2
    pairs = [
        (metrics.conformal_radius(a, here, TOL) * stretch, metrics.conformal_radius(moebius(a), there, TOL)),
        (metrics.hyperbolic_density(a, here, TOL) / stretch, metrics.hyperbolic_density(moebius(a), there, TOL)),
        (
            metrics.hyperbolic_distance(a, b, here, TOL).distance,
            metrics.hyperbolic_distance(moebius(b), moebius(a), there, TOL).distance,
        ),
        (
            metrics.harmonic_measure(b, here[:2], here, TOL),
            metrics.harmonic_measure(moebius(b), drawn(sides[:2], moebius), there, TOL),
        ),
    ]
    for before, after in pairs:
        assert after == pytest.approx(before, rel=2 * TOL)


@pytest.mark.parametrize("seed", SEEDS)
def test_harmonic_measures_sum_to_one(seed):
    rng = np.random.default_rng(100 + seed)
    sides = outline(rng)
    domain = [*drawn([*sides, slit_of(sides), HOLE]), mg.Circle((-0.1, 0.15), 0.05)]
    order = rng.permutation(len(domain))
    parts = [[domain[k] for k in some] for some in np.array_split(order, 3)]
    assert sum(metrics.harmonic_measure(CENTRE, part, domain, TOL) for part in parts) == pytest.approx(1, rel=TOL)


@pytest.mark.parametrize("seed", SEEDS)
def test_conjugate_moduli_have_the_product_one(seed):
    rng = np.random.default_rng(200 + seed)
    domain = drawn(outline(rng))
    i, j, k = np.sort(rng.choice(np.arange(1, len(domain)), 3, replace=False))
    one = metrics.modulus(domain[:i], domain[j:k], domain)
    other = metrics.modulus(domain[i:j], domain[k:], domain)
    assert one.lower * other.lower <= 1 <= one.upper * other.upper < 1 + 4e-8


@pytest.mark.parametrize("seed", SEEDS)
def test_the_paper_s_inequality_between_the_two_metrics(seed):
    """ρ <= 2k <= 4ρ without a hole. And the geodesic is as long as the distance, and no shorter way is known."""
    rng = np.random.default_rng(300 + seed)
    sides = outline(rng)
    domain = drawn([*sides, slit_of(sides)])
    a, b = (rng.uniform(0.5, 0.9) * sides[k].start for k in (1, -1))
    way = metrics.hyperbolic_distance(a, b, domain, TOL)
    other = metrics.quasihyperbolic_distance(a, b, domain)
    assert way.distance <= 2 * other.distance <= 4 * way.distance
    own, others = (metrics.hyperbolic_length(mg.Polyline(path.points), domain, 1e-6) for path in (way, other))
    assert way.distance < own < min(others, way.distance * (1 + 1e-4))
