"""The preconditioner: additive Schwarz on overlapping boxes, in each of which the operator is nearly separable.

            ..........above..........         A *box* is a run of slabs, times the part of the plan that is free all
    ---:--#########--:---:--#######--:---     through that run. Only the largest are kept: for one layer of metal,
       :  #########  :gap:  #######  :        the space above, the space below, and the columns through the gaps.
    ---:--#########--:---:--#######--:---
            ..........below..........

A box has one permittivity in each slab. Where materials differ much within a slab, that is the highest, as if the
material were endless, which suits the part of a function that lives in it. For the rest there is a second set of
boxes, in which that material is blocked like metal; and so on down.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from mazegeom.meshing.prisms.footprint import Footprint
from mazegeom.solvers.prisms.elements.problem import PrismProblem
from mazegeom.solvers.prisms.iteration.separable import SPREAD, Diagonaliser, PlaneFactors, VerticalModes
from mazegeom.support.arrays import NONE, Mask, Real

CONTRAST = 12.0  # materials within this factor share a set of boxes: the steps grow as its root, and a set doubles them


class SchwarzBoxes:
    def __init__(self, problem: PrismProblem) -> None:
        self._problem = problem
        modes_of = Diagonaliser(problem)
        found: dict[bytes, list[VerticalModes]] = defaultdict(list)
        footprint = problem.mesh.footprint
        anisotropy = _typical_anisotropy(footprint)
        for blocked, permittivity in _passes(problem):
            for rows, span in _largest_boxes(problem, blocked):
                found[rows.tobytes()].append(modes_of(span, permittivity, anisotropy * permittivity))
        self._planes = {key: PlaneFactors(problem, np.frombuffer(key, bool)) for key in found}
        self._modes = {key: VerticalModes.join(parts) for key, parts in found.items()}
        self._whole = np.ones(len(problem.numbering), bool).tobytes()
        if problem.is_flux:
            if self._whole not in self._planes:
                self._planes[self._whole] = PlaneFactors(problem, np.ones(len(problem.numbering), bool))
            least = _least(footprint.permittivity), _least(footprint.upward_permittivity)
            self._empty = VerticalModes.join([modes_of(slice(0, len(problem.line)), *least)])

    @property
    def size(self) -> int:
        """How many numbers all the factors will hold."""
        groups = {key: set(modes.group.tolist()) for key, modes in self._modes.items()}
        if self._problem.is_flux:
            groups.setdefault(self._whole, set()).update(self._empty.group.tolist())
        return sum(self._planes[key].size * len(own) for key, own in groups.items())

    def __call__(self, residual: Real) -> Real:
        result = np.zeros(residual.shape)
        for key, modes in self._modes.items():
            self._planes[key].add_solution(modes, residual, result)
        result *= self._problem.free
        return result

    def excess(self, forces: Real) -> float:
        """A bound on r·A⁻¹r, by which a function of the flux method with the `forces` A w is above the least energy.

        That is the greatest 2 r·e - a(e, e) over all e that vanish on the conductors. It can only grow if e need not
        vanish there, and ε is each slab's least. Any load may then be added on the conductors; they take up r's sum.
        """
        free = self._problem.free
        constant = self._problem.numbering.constant
        sinks = np.abs(forces) * constant[:, None]
        sinks[free] = 0
        loads = forces * free
        loads -= sinks * ((constant @ loads).sum() / sinks.sum())
        solution = np.zeros(loads.shape)
        self._planes[self._whole].add_solution(self._empty, loads, solution)
        return float(np.sqrt(SPREAD) * np.vdot(loads, solution))


def _typical_anisotropy(footprint: Footprint) -> Real:
    """For each slab, the geometric middle of its materials' permittivities along z over those sideways."""
    is_metal = footprint.permittivity == 0
    ratios = np.ma.array(footprint.upward_permittivity / (footprint.permittivity + is_metal), mask=is_metal)
    return np.sqrt(np.ma.filled(ratios.min(axis=0) * ratios.max(axis=0), 1.0))


def _least(permittivity: Real) -> Real:
    """The least permittivity of each slab. In one that is all metal, any will do."""
    return np.where(permittivity > 0, permittivity, permittivity.max()).min(axis=0)


def _passes(problem: PrismProblem) -> Iterator[tuple[Mask, Real]]:
    """For each set of boxes: which columns are blocked in each slab, and each slab's permittivity."""
    permittivity = problem.mesh.footprint.permittivity
    least = _least(permittivity)
    ceiling = np.inf
    for _ in range(len(np.unique(permittivity))):
        # What earlier sets have served is blocked, unless that is all of a slab.
        blocked = (permittivity > ceiling) & (least <= ceiling)
        highest = np.maximum(np.where(blocked, 0, permittivity).max(axis=0), least)
        served = ~blocked & (permittivity >= highest / CONTRAST)
        lowest_served = np.where(served, permittivity, highest).min(axis=0)
        yield blocked, np.sqrt(highest * lowest_served)
        left_out = permittivity[~blocked & ~served & (permittivity > 0)]
        if not len(left_out):
            return
        ceiling = left_out.max()


def _largest_boxes(problem: PrismProblem, blocked_slabs: Mask) -> Iterator[tuple[Mask, slice]]:
    """The boxes that lie in no other, each as its unknowns in the plan and in z."""
    blocked = problem.dirichlet != NONE  # (N, tiers): slab k is tier 2k, and the level below it tier 2k - 1
    by_material = problem.on_closure(np.where(blocked_slabs, 0, NONE)) != NONE
    blocked[:, 0::2] |= by_material
    blocked[:, 1::2] |= by_material[:, :-1] | by_material[:, 1:]
    tier = problem.line.tier
    slabs = np.unique(problem.mesh.heights.slab).tolist()

    # A run takes the levels between its slabs. It takes the mesh's lowest level too if that is a mirror.
    boxes: dict[tuple[int, int], Mask] = {}
    for first in slabs:
        rows = ~blocked[:, 2 * first]
        for last in range(first, slabs[-1] + 1):
            rows = rows if last == first else rows & ~blocked[:, 2 * last] & ~blocked[:, 2 * last - 1]
            if not rows.any():
                break
            boxes[first, last] = rows
    if problem.mesh.heights.mirrored and tier[0] % 2:
        below = slabs[0] - 1
        boxes |= {
            (below, last): rows & ~blocked[:, tier[0]] for (first, last), rows in boxes.items() if first == slabs[0]
        }

    for (first, last), rows in boxes.items():
        taller = (boxes.get(key) for key in ((first - 1, last), (first, last + 1)))
        is_part_of_another = any(other is not None and np.array_equal(other, rows) for other in taller)
        if rows.any() and not is_part_of_another:
            inside = (tier >= 2 * first) & (tier <= 2 * last)
            inside[problem.given_ends] = False
            unknowns = np.flatnonzero(inside)
            if len(unknowns):
                yield rows, slice(int(unknowns[0]), int(unknowns[-1]) + 1)
