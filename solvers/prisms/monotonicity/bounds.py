"""Monotonicity bounds for a busy part: the lower bound of a lesser part, and the upper bound of a greater.

Both parts of the `Envelope` have few walls. Their outlines have moved by a *share* of the gaps between conductors, and
the relative error has three terms:

    half the distance between the two parts  +  half the error of each one's solve  +  a margin for snapping.

The first falls with the share, while the number of walls grows. So the share starts large, and is lowered until the
sum is within the tolerance.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.maps.overlay import BLURS
from mazegeom.geometry.regions.stack import Stack
from mazegeom.meshing.prisms.footprint import Footprint, footprint_of
from mazegeom.solvers.certify.capacitance_matrix import CapacitanceMatrix
from mazegeom.solvers.certify.interval import DISTORTION, Interval
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.interface import Progress, Stop, StopReason
from mazegeom.solvers.prisms.adapt import AdaptiveSolve
from mazegeom.solvers.prisms.bounds import PrismBounds
from mazegeom.solvers.prisms.monotonicity.envelope import Envelope, has_envelope
from mazegeom.support import limits
from mazegeom.support.errors import InputError, MazegeomError, MeshError
from mazegeom.support.threads import Workers

FIRST_SHARE = 10.0  # tolerances, for the move of an outline over its gap: on a board, only few outlines move at all
LARGEST_SHARE = 0.1  # beyond it, outlines on both sides of a gap begin to meet
OWN_SHARE = 0.7  # of the tolerance, for the solve of each part; it mostly comes out at two thirds of that
ROUGH_SHARE = 3.0  # and for a first solve, which shows whether the two are near enough to go on
LEAST_SHARE = 0.35  # and for the closest; if the two parts leave less, nearer ones are cheaper
CAUTIONS = (1.5, 1.1)  # on the distance between the parts, as a rough solve and then a close one has shown it
AIM = 0.3  # of the tolerance, for half the distance between the two parts, which goes as the share or a higher power
LEAST_STEP = 1.5  # by which one try divides the share
LONGEST_STEP = 5.0  # as the distance may fall much faster than the share
TRIES = 4
BARE_DOWN_TO = 2e-3  # a closer tolerance needs rosettes at the corners
OVERLAYS = 10  # that make each part; any of them may snap an outline


@dataclass(frozen=True, eq=False)
class _Trial:
    """What the two parts for one share have given."""

    bounds: PrismBounds
    apart: float  # half the distance between their capacities, over the mean
    stop: Stop  # of a solve that fell short, if one did


def monotonicity_bounds(
    stacks: tuple[Stack, Stack],
    conductors: Conductors,
    tol: float,
    most_walls: float,
    progress: Progress,
    workers: Workers,
) -> tuple[PrismBounds, Stop] | None:
    """The closest bounds that were found, and why the search stopped. None if no two parts have so few walls.

    The lesser part is made from the first stack, and the greater from the second. Mostly they are one.
    """
    if not all(map(has_envelope, stacks)):
        return None
    envelopes = {stack: Envelope(stack) for stack in stacks}
    margin = max(map(_snapping_margin, envelopes.values()))
    share = min(FIRST_SHARE * tol, LARGEST_SHARE)
    best = None
    for _ in range(TRIES):
        progress("simplifying the outlines")
        try:
            parts = [footprint_of(envelopes[stacks[greater]].part(share, greater)) for greater in (False, True)]
            if max(len(part.domain.boundary) for part in parts) > most_walls:
                break
            trial = _tried(parts, conductors, tol, margin, progress, workers)
        except (InputError, MeshError):  # conductors have met or vanished, or the outlines are too tangled
            share /= 2
            continue
        except MazegeomError:  # even these are too large
            if best is None:
                raise
            break

        if best is None or trial.bounds.capacity.error < best.capacity.error:
            best = trial.bounds
        if best.capacity.error <= tol:
            return best, Stop()
        if trial.stop.is_short:  # nearer parts would be harder still to solve
            return best, trial.stop
        closer = max(trial.apart / (AIM * tol), LEAST_STEP)
        needed = 2 * closer * trial.bounds.unknowns  # a high guess, as the next try takes several times as long
        if needed > limits.limit("space_unknowns"):
            return best, _too_far_apart(needed)
        share /= min(closer, LONGEST_STEP)
    return None if best is None else (best, _too_far_apart())


def _snapping_margin(envelope: Envelope) -> float:
    """The share by which a part's energy may be off, as each overlay that made it may have moved an outline a little.

    A move by δ beside a gap g changes the energy by at most DISTORTION δ / g of itself.
    """
    frame = envelope.stack.frame
    farthest_move = OVERLAYS * BLURS[-1] * frame.eps * frame.scale
    return float(DISTORTION * farthest_move / envelope.gap)


def _tried(
    parts: list[Footprint], conductors: Conductors, tol: float, margin: float, progress: Progress, workers: Workers
) -> _Trial:
    """Solve the lesser and the greater part: roughly at first, and closely only if that could meet the tolerance."""

    def started(is_greater: bool) -> AdaptiveSolve:
        tell = _as("with more metal" if is_greater else "with less metal", progress)
        return AdaptiveSolve(parts[is_greater], conductors, OWN_SHARE * tol, tell, workers, bare=tol >= BARE_DOWN_TO)

    solves = workers.map(started, (False, True))

    def solved(own_tol: float) -> _Trial:
        (lesser, below), (greater, above) = workers.map(lambda solve: solve.until(own_tol), solves)
        if conductors.is_loaded:  # the parts have different potentials, and are ordered only at the same ones
            at_the_same = lesser.matrix.least_energy(greater.unit_potentials, np.zeros(len(conductors), bool))
            lesser = replace(lesser, capacity=at_the_same)
        bounds = _between(lesser, greater, margin)
        apart = (greater.capacity.middle - lesser.capacity.middle) / (2 * bounds.capacity.middle)
        return _Trial(bounds, apart, below if below.is_short else above)

    trial = solved(ROUGH_SHARE * tol)
    for caution in CAUTIONS:
        left = min(OWN_SHARE * tol, tol - margin - caution * trial.apart)
        if trial.apart > tol or trial.bounds.capacity.error <= tol or trial.stop.is_short:
            break
        if left < LEAST_SHARE * tol and caution == CAUTIONS[-1]:
            break
        trial = solved(max(left, LEAST_SHARE * tol))
    return trial


def _too_far_apart(needed: float | None = None) -> Stop:
    """Why the tolerance was missed, and the remedy. The next try would have `needed` more unknowns than are allowed."""
    explanation = (
        "the part has too many edges to be solved as it is, and two simpler ones on either side of it differ by that "
        "much. Solve a piece of it, such as a layout's `window`"
    )
    if needed is not None:  # doubled, so that rounding to one digit leaves it above the need
        explanation += f", or allow a much longer solve with {limits.variable('space_unknowns')}={2 * needed:.0e}"
    return Stop(StopReason.TOO_LARGE, explanation)


def _as(name: str, progress: Progress) -> Progress:
    return lambda words: progress(f"{name}, {words}")


def _between(lesser: PrismBounds, greater: PrismBounds, margin: float) -> PrismBounds:
    """The bounds of a part that lies between two others, whose energies may be off by the share `margin`.

    Monotonicity holds at all potentials. So the lesser part's lower form and the greater's upper form enclose the
    matrix, and that share of the greater's energy adds to the margin of each.
    """
    if lesser.capacity.lower > greater.capacity.upper * (1 + 2 * margin):
        raise MazegeomError("The bounds of the two simpler parts conflict. This is a fault in mazegeom.")
    capacity = Interval(lesser.capacity.lower * max(1 - margin, 0), greater.capacity.upper * (1 + margin))
    low = lesser.matrix
    high = greater.matrix
    if len(low.margins) == 2 and len(lesser.widths) == 1:  # a pair
        matrix = CapacitanceMatrix.of_two(capacity)
    else:
        for_snapping = 2 * margin * (np.diag(high.upper) + high.margins)
        matrix = CapacitanceMatrix(low.lower, high.upper, low.margins + high.margins + for_snapping)
    return replace(
        greater, capacity=capacity, matrix=matrix, energies=np.empty(0), unknowns=lesser.unknowns + greater.unknowns
    )
