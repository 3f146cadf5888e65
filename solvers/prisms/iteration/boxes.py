"""The preconditioner: additive Schwarz on overlapping boxes, in each of which the operator is nearly separable.

            ..........above..........         A *box* is a run of slabs, times the part of the plan that is free all
    ---:--#########--:---:--#######--:---     through that run. Only the largest are kept: for one layer of metal,
       :  #########  :gap:  #######  :        the space above, the space below, and the columns through the gaps.
    ---:--#########--:---:--#######--:---
            ..........below..........

A box has one permittivity in each slab. Where materials differ much within a slab, that is the highest, as if the
material were endless, which suits the part of a function that lives in it. For the rest there is a second set of
boxes, in which that material is blocked like metal; and so on down.

If no conductor holds infinity, the far field may change as a whole, which costs little energy. The boxes would cut such
a function apart, and so it is a subspace by itself.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from mazegeom.meshing.prisms.footprint import Footprint
from mazegeom.solvers.prisms.elements.problem import PrismProblem
from mazegeom.solvers.prisms.iteration.separable import SPREAD, Diagonaliser, PlaneFactors, VerticalModes
from mazegeom.support.arrays import NONE, Mask, Real, Single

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
        loads = residual.astype(np.float32)
        result = np.zeros_like(loads)
        for key, modes in self._modes.items():
            self._planes[key].add_solution(modes, loads, result)
        if self._far is not None:
            result += np.vdot(self._far, loads) * self._far
        return np.multiply(result, self._problem.free, dtype=float)

    @cached_property
    def _far(self) -> Single | None:
        """A function of unit energy that rises from 0 round the part to a constant far away, as 1 - 1/r does."""
        problem = self._problem
        mesh = problem.mesh
        if mesh.footprint.stack.far_conductor != NONE:
            return None
        near = np.abs(mesh.plan.vertices[mesh.plan.sides.tail[mesh.plan.sides.wall != NONE]])
        radius = max(near.max(), np.abs(mesh.footprint.levels).max())
        in_plan = problem.linear(lambda z: radius / np.maximum(np.abs(z), radius))
        in_z = radius / np.maximum(np.abs(mesh.heights.nodes), radius)
        function = problem.numbering.constant[:, None] - np.outer(
            in_plan, np.interp(problem.line.points, mesh.heights.nodes, in_z)
        )
        function *= problem.free
        return (function / np.sqrt(np.vdot(function, problem.times(function)))).astype(np.float32)

    def excess(self, forces: Real, floating: Mask | None = None) -> float:
        """A bound on r·A⁻¹r, by which a function of the flux method with the `forces` A w is above the least energy.

        That is the greatest 2 r·e - a(e, e) over all e that vanish on the conductors. It can only grow if e need not
        vanish there, and ε is each slab's least. Any load may then be added on the conductors; they take up r's sum.

        If some conductors are `floating`, e may take any one value on each of those. Each then keeps its own charge as
        a load, which may be spread over it in any way.
        """
        free = self._problem.free
        constant = self._problem.numbering.constant
        sinks = np.abs(forces) * constant[:, None]
        sinks[free] = 0
        loads = forces * free
        if floating is not None:
            owner = self._problem.owner
            charges, weights = (self._problem.on_conductors(own, len(floating)) for own in (forces, sinks))
            loads += sinks * np.append(floating * charges / np.maximum(weights, 1e-300), 0)[owner]
            sinks[np.append(floating, False)[owner]] = 0
        loads -= sinks * ((constant @ loads).sum() / sinks.sum())
        solution = np.zeros(loads.shape, np.float32)
        self._planes[self._whole].add_solution(self._empty, loads.astype(np.float32), solution)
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
