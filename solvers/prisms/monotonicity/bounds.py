"""Bounds for a busy part: the lower one of a lesser part, and the upper one of a greater, which both have few walls."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.geometry.maps.overlay import BLURS
from mazegeom.geometry.regions.stack import Stack
from mazegeom.meshing.prisms.footprint import footprint_of
from mazegeom.solvers.certify.capacitance_matrix import CapacitanceMatrix
from mazegeom.solvers.certify.interval import DISTORTION, Interval
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.interface import Progress, Stop, StopReason
from mazegeom.solvers.prisms.adapt import Refinement
from mazegeom.solvers.prisms.bounds import Bounds
from mazegeom.solvers.prisms.monotonicity.envelope import Envelope, has_envelope
from mazegeom.support import limits
from mazegeom.support.errors import InputError, MazegeomError, MeshError
from mazegeom.support.threads import Workers

FIRST_SHARE = 10.0  # tolerances, for the move of an outline over its gap: on a board, only few outlines move at all
LARGEST_SHARE = 0.1
OWN_SHARE = 0.7  # of the tolerance, for the solve of each part; it mostly comes out at two thirds of that
ROUGH_SHARE = 3.0
AIM = 0.3  # of the tolerance, for half the distance between the two parts, which goes as the share or a higher power
LEAST_STEP = 1.5  # by which one try divides the share
LONGEST_STEP = 5.0
TRIES = 4
BARE_DOWN_TO = 2e-3  # a closer tolerance needs rosettes at the corners
OVERLAYS = 10  # that make each part; any of them may snap an outline


def sandwiched(
    stack: Stack, conductors: Conductors, tol: float, most_walls: float, progress: Progress, workers: Workers
) -> tuple[Bounds, Stop] | None:
    """The bounds, and the reason if they miss the tolerance. None if no such parts have so few walls."""
    if not has_envelope(stack):
        return None
    envelope = Envelope(stack)
    margin = DISTORTION * OVERLAYS * BLURS[-1] * stack.frame.eps * stack.frame.scale / envelope.gap
    share = min(FIRST_SHARE * tol, LARGEST_SHARE)
    best = None
    other_remedy = ""
    for _ in range(TRIES):
        progress("simplifying the outlines")
        try:
            parts = [footprint_of(envelope.part(share, greater)) for greater in (False, True)]
            if max(len(part.domain.boundary) for part in parts) > most_walls:
                break
            solves = [
                Refinement(part, conductors, OWN_SHARE * tol, _as(name, progress), workers, tol >= BARE_DOWN_TO)
                for part, name in zip(parts, ("with less metal", "with more metal"), strict=True)
            ]
            for own in (ROUGH_SHARE, OWN_SHARE):  # first roughly, to see whether the two are near enough
                (lesser, below), (greater, above) = (solve.until(own * tol) for solve in solves)
                bounds = _between(lesser, greater, margin)
                apart = (greater.capacity.middle - lesser.capacity.middle) / (2 * bounds.capacity.middle)
                if apart > tol or bounds.capacity.error <= tol:
                    break
        except (InputError, MeshError):  # conductors have met or vanished, or the outlines are too tangled
            share /= 2
            continue
        except MazegeomError:  # even these are too large
            if best is None:
                raise
            break
        best = bounds if best is None else min(best, bounds, key=lambda own: own.capacity.error)
        if best.capacity.error <= tol:
            return best, Stop()
        if below.is_short or above.is_short:
            return best, below if below.is_short else above
        closer = max(apart / (AIM * tol), LEAST_STEP)
        needed = 2 * closer * bounds.unknowns  # a high guess, as the next try takes several times as long
        if needed > limits.limit("space_unknowns"):
            enough = f"{2 * needed:.0e}"  # doubled, so that rounding to one digit leaves it above the need
            other_remedy = f", or allow a much longer solve with {limits.variable('space_unknowns')}={enough}"
            break
        share /= min(closer, LONGEST_STEP)
    if best is None:
        return None
    return best, Stop(
        StopReason.TOO_LARGE,
        "the part has too many edges to be solved as it is, and two simpler ones on either side of it differ by that "
        f"much. Solve a piece of it, such as a layout's `window`{other_remedy}",
    )


def _as(name: str, progress: Progress) -> Progress:
    return lambda words: progress(f"{name}, {words}")


def _between(lesser: Bounds, greater: Bounds, margin: float) -> Bounds:
    """The bounds of a part that lies between two others, whose energies may be off by the share `margin`.

    Monotonicity holds at all potentials. So the lesser part's lower form and the greater's upper form enclose the
    matrix, and that share of the greater's energy adds to the margin of each.
    """
    if lesser.capacity.lower > greater.capacity.upper * (1 + 2 * margin):
        raise MazegeomError("The bounds of the two simpler parts conflict. This is a fault in mazegeom.")
    capacity = Interval(lesser.capacity.lower * max(1 - margin, 0), greater.capacity.upper * (1 + margin))
    low = lesser.matrix
    high = greater.matrix
    if len(low.value) == 2:
        matrix = CapacitanceMatrix.of_two(capacity)
    else:
        for_snapping = 2 * margin * (np.diag(high.upper) + high.margins)
        matrix = CapacitanceMatrix(low.lower, high.upper, low.margins + high.margins + for_snapping)
    return replace(
        greater, capacity=capacity, matrix=matrix, energies=np.empty(0), unknowns=lesser.unknowns + greater.unknowns
    )
