"""Factorise PᵀKP once, and solve for any number of loads.

In a maze the fronts stay as small as a channel is wide. A general sparse solver spends most of its time finding the
structure that the mesh already shows.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.solvers.algebra.elimination import Elimination
from mazegeom.solvers.algebra.fronts import Fronts, analyse
from mazegeom.solvers.algebra.system import BlockDiagonal, Prolongation
from mazegeom.support.arrays import Index, Real, batches, expand
from mazegeom.support.threads import SERIAL, Workers

TASK = 4e7  # multiply-adds in one task, a few milliseconds: between tasks, Ctrl-C is answered
CALLS = 3e4  # the cost of a front's calls and indexing, in multiply-adds
LOADS_IN_A_TASK = 32  # enough for BLAS's matrix products to run near their best


@dataclass(frozen=True)
class _Task:
    """The fronts from `start` to `stop` - 1."""

    start: int
    stop: int


def fronts_of(tree: Index, cells: Index, prolongation: Prolongation, matrix: BlockDiagonal) -> Fronts:
    """The analysis of a system, whose cell c is the node cells[c] of a `cluster_tree`."""
    first_term = prolongation.starts[matrix.first_value]
    return analyse(tree, cells, first_term, prolongation.unknowns, prolongation.count)


class Cholesky:
    """The factors of a symmetric, positive definite system."""

    def __init__(
        self, fronts: Fronts, prolongation: Prolongation, matrix: BlockDiagonal, workers: Workers = SERIAL
    ) -> None:
        self._fronts = fronts
        self._rank = fronts.rank
        self._elimination = Elimination(fronts, prolongation, matrix)
        self._waves = _schedule(fronts)
        for wave in self._waves:
            workers.map(lambda task: self._elimination.eliminate(task.start, task.stop), wave)

    def solve(self, loads: Real, workers: Workers = SERIAL) -> Real:
        """The unknowns (k, n) for the right-hand sides (k, n)."""
        result = np.empty(loads.shape)
        in_order = sorted((task for wave in self._waves for task in wave), key=lambda task: task.start)

        def substitute(some: slice) -> None:
            solved = np.zeros((len(self._rank) + 1, len(loads[some])))
            solved[self._rank] = loads[some].T
            for task in in_order:  # on one thread, as subtrees add to the same rows above them
                self._elimination.forward(task.start, task.stop, solved)
            for wave in reversed(self._waves):
                workers.map(lambda task: self._elimination.backward(task.start, task.stop, solved), wave)
            result[some] = solved.take(self._rank, axis=0).T

        workers.map(substitute, batches(len(loads), LOADS_IN_A_TASK))
        return result

    def local_solver(self) -> LocalSolver:
        return LocalSolver(self._fronts, self._elimination)


class LocalSolver:
    """Solves for a load on a few unknowns, whose solution dies away. The work is that of the part which it reaches."""

    def __init__(self, fronts: Fronts, elimination: Elimination) -> None:
        self._fronts = fronts
        self._elimination = elimination
        self._unknown = np.argsort(fronts.rank)
        self._solved = np.zeros((len(fronts.rank) + 1, 1))
        self._children: list[list[int]] = [[] for _ in fronts.parent]
        for child, parent in enumerate(fronts.parent[:-1].tolist()):
            self._children[parent].append(child)

    def __call__(self, unknowns: Index, load: Real) -> tuple[Index, Real]:
        """The unknowns that the solution reaches before it underflows, and its values there. Loads may repeat."""
        fronts = self._fronts
        solved = self._solved
        np.add.at(solved[:, 0], fronts.rank[unknowns], load)
        loaded: set[int] = set()  # the fronts that hold the load, and all above them
        for front in set((np.searchsorted(fronts.first_pivot, fronts.rank[unknowns], side="right") - 1).tolist()):
            while front >= 0 and front not in loaded:
                loaded.add(front)
                front = int(fronts.parent[front])
        for front in sorted(loaded):
            self._elimination.forward(front, front + 1, solved)

        reached = [len(fronts.parent) - 1]
        for front in reached:
            self._elimination.backward(front, front + 1, solved)
            for child in self._children[front]:
                border = fronts.borders[fronts.first_border[child] : fronts.first_border[child + 1]]
                if child in loaded or np.count_nonzero(solved.take(border)):
                    reached.append(child)
        first = fronts.first_pivot[reached]
        owner, offset = expand(fronts.first_pivot[np.add(reached, 1)] - first)
        ranks = first[owner] + offset
        values = solved[ranks, 0]
        solved[ranks] = 0
        return self._unknown[ranks], values


def _schedule(fronts: Fronts) -> list[list[_Task]]:
    """Waves of tasks that do not depend on each other: whole subtrees first, then the fronts above them by height."""
    pivots = np.diff(fronts.first_pivot).astype(float)
    size = pivots + np.diff(fronts.first_border)
    spent = np.append(0, np.cumsum(CALLS + size**2 * (pivots + 8)))  # assembling an entry costs about 8 multiply-adds
    if spent[-1] <= TASK:
        return [[_Task(0, len(pivots))]]

    # In postorder, a front's children are the ends of the runs that lie side by side before it.
    children = np.argsort(fronts.parent[:-1], kind="stable")
    first_child = np.searchsorted(fronts.parent[children], np.arange(len(pivots) + 1))
    waves: dict[int, list[_Task]] = {}

    def plan(start: int, front: int) -> int:
        """Schedule the subtree from `start` to `front`, and return the wave in which it ends."""
        wave = 0
        if spent[front + 1] - spent[start] > TASK:
            for child in children[first_child[front] : first_child[front + 1]].tolist():
                wave = max(wave, plan(start, child) + 1)
                start = child + 1
        waves.setdefault(wave, []).append(_Task(start, front + 1))
        return wave

    plan(0, len(pivots) - 1)
    return [waves[wave] for wave in sorted(waves)]
