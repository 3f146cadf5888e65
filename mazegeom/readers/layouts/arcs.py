"""Fewer edges for a loop: the arcs that its polygon was sampled from, or lines and arcs within a tolerance."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from mazegeom.geometry.edges.arrays import Edges, arc_edges
from mazegeom.support.arrays import Complex, Real

# A polygon is plainly a sampled arc if it has enough like sides that each turn little, and its corners lie on a circle.
FEWEST_SIDES = 4  # five points, of which a circle takes three
WIDEST_STEP = math.radians(12.1)  # thirty sides to a circle; a coarser polygon may well be meant
UNEVEN = 1.5  # the longest side over the shortest, apart from the two at the ends, which may have been cut
LEAST_BOW = 3  # grid steps; a flatter run may be a rounded straight line

PROBES = np.array([0, 0.25, 0.5, 0.75])[:, None]  # along each edge that is to be replaced
BETWEEN_PROBES = 1.15  # the most by which the probes of an edge's bow can miss its top


@dataclass(frozen=True, eq=False)
class Simpler:
    """Edges that stand for others."""

    edges: Edges
    moved: float = 0.0  # how far they lie from those
    runs: int = 0  # how many runs of edges were replaced


Fitter = Callable[[Edges], Simpler | None]


def recovered(loop: Edges, grid: float) -> Simpler:
    """With each run of segments that plainly samples an arc made that arc. Its corners are within a grid step."""
    if len(loop) < FEWEST_SIDES:
        return Simpler(loop)
    loop = _from_a_corner(loop)
    gentle = (np.abs(_turns(loop)) < WIDEST_STEP + 3 * grid / loop.chord) & (loop.sweep == 0)
    if gentle.all() and (circle := _sampled_arc(loop, grid)):
        return circle
    # Each side after the first of a run must follow gently.
    hopeful = (loop.sweep == 0) & np.all([np.roll(gentle, -k) for k in range(1, FEWEST_SIDES)], axis=0)
    return _replaced(loop, hopeful.tolist(), FEWEST_SIDES, partial(_sampled_arc, grid=grid))


def smoothed(loop: Edges, tolerance: float) -> Simpler:
    """With each run of edges that one segment or one arc follows within the tolerance made that."""
    return _replaced(_from_a_corner(loop), [True] * len(loop), 2, partial(_one_edge, tolerance=tolerance))


def _turns(loop: Edges) -> Real:
    """At the start of each edge."""
    return np.angle(loop.tangent(0) / np.roll(loop.tangent(1), 1))


def _from_a_corner(loop: Edges) -> Edges:
    """Started where no run is likely to pass: at a sharp corner between long edges, or after a long edge."""
    before = np.roll(loop.length, 1)
    weight = np.abs(_turns(loop)) * np.sqrt(before * loop.length)
    return loop[np.roll(np.arange(len(loop)), -int(weight.argmax()))]


def _replaced(loop: Edges, hopeful: list[bool], fewest: int, fit: Fitter) -> Simpler:
    """Greedily: from each hopeful edge, the longest run that fits, by doubling and then halving the step."""
    parts = []
    found = []
    kept = start = 0
    while start + fewest <= len(loop):
        best = fit(loop[start : start + fewest]) if hopeful[start] else None
        stop = start + fewest
        step = 1
        growing = True
        while best is not None and step:
            longer = fit(loop[start : stop + step]) if stop + step <= len(loop) else None
            growing &= longer is not None
            if longer is not None:
                best = longer
                stop += step
            step = 2 * step if growing else step // 2
        if best is None or not best.runs:
            start = start + 1 if best is None else stop
            continue
        parts += [loop[kept:start], best.edges]
        found.append(best.moved)
        kept = start = stop
    return Simpler(Edges.join([*parts, loop[kept:]]), max(found, default=0.0), len(found))


def _circle(z: Complex) -> tuple[complex, float]:
    """The centre and radius that fit |z - c|² = r² best, which is linear in c and r² - |c|² (Kåsa 1976)."""
    mean = z.mean()
    size = np.abs(z - mean).max()
    w = (z - mean) / size
    (x, y, _), *_ = np.linalg.lstsq(np.column_stack([2 * w.real, 2 * w.imag, np.ones(len(w))]), np.abs(w) ** 2)
    centre = complex(mean + size * complex(x, y))
    return centre, float(np.abs(z - centre).mean())


def _sampled_arc(run: Edges, grid: float) -> Simpler | None:
    """A run that is still too flat to tell is returned as it is, so that it may grow."""
    if run.sweep.any() or run.chord.max() > UNEVEN * run.chord[1:-1].min() + 2 * grid:
        return None
    z = np.append(run.a, run.b[-1])
    is_closed = z[0] == z[-1]
    if not is_closed and Edges.of(z[0], z[-1]).distance(z).max() < LEAST_BOW * grid:
        return Simpler(run)
    centre, radius = _circle(z)
    off = np.abs(np.abs(z - centre) - radius).max()
    if off > grid or radius < LEAST_BOW * grid:
        return None
    steps = np.angle((z[1:] - centre) / (z[:-1] - centre))
    sweep = float(steps.sum())
    if (steps * sweep < 0).any() or np.abs(steps).max() > WIDEST_STEP + grid / radius or abs(sweep) > math.tau + 1e-9:
        return None
    arc = arc_edges(
        centre, radius, float(np.angle(z[0] - centre)), math.copysign(math.tau, sweep) if is_closed else sweep
    )
    if not is_closed:  # its neighbours keep their ends
        arc = Edges(np.append(z[0], arc.a[1:]), np.append(arc.b[:-1], z[-1]), arc.sweep)
    return Simpler(arc, float(radius * (1 - math.cos(np.abs(steps).max() / 2)) + off), 1)


def _one_edge(run: Edges, tolerance: float) -> Simpler | None:
    """Between the run's own ends: the segment if that will do, and else the arc that has the run's area."""
    start = run.a[0]
    end = run.b[-1]
    if abs(end - start) < run.length.sum() / 2:  # no arc of up to half a turn is that long
        return None
    z = run.at(PROBES).ravel()
    for sweep in (0.0, _sweep_of_lens(float(run.area(start).sum()) / abs(end - start) ** 2)):
        edge = Edges.of(start, end, sweep)
        moved = BETWEEN_PROBES * float(edge.distance(z).max())
        if moved <= tolerance:
            return Simpler(edge, moved, 1)
    return None


def _sweep_of_lens(area: float) -> float:
    """Of the arc, of at most half a turn, that has this area with its chord of length 1: (s - sin s) / 8 sin²(s/2)."""
    sweep = min(12 * abs(area), math.pi)
    for _ in range(6):  # Newton's method, from above on a convex function
        if sweep < 1e-3:  # the first guess is then right to 1e-7 of itself
            break
        lens = (sweep - math.sin(sweep)) / (8 * math.sin(sweep / 2) ** 2)
        sweep = min(sweep - (lens - abs(area)) / (0.25 - lens / math.tan(sweep / 2)), math.pi)
    return math.copysign(sweep, area)
