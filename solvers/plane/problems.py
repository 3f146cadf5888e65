"""The two discrete problems. Given an earlier answer, each corrects it by its residual."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from mazegeom.solvers.plane import linear
from mazegeom.solvers.plane.blocks import POTENTIAL, STREAM
from mazegeom.solvers.plane.space import Space

from mazegeom.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Answer:
    values: Array  # (values, k) in all cells, for each load
    work: Array  # (k, k) between the loads, by the charges
    unknowns: int


def potential(space: Space, loads: Array, earlier: Answer | None = None) -> Answer:
    held, spread, stacks = space.topology.held, space.spread(POTENTIAL), _stacks(space, POTENTIAL)
    values = np.zeros((space.offsets[-1], loads.shape[1]))
    values[space.corner_rows[held >= 0]] = loads[held[held >= 0]]
    pull = np.empty_like(values)
    for block, (_, matrices), local, out in zip(space.blocks, stacks, *map(space.split, (values, pull)), strict=True):
        out[:] = matrices[:, :, : block.corners] @ local[:, : block.corners]
    values, forces = (earlier.values, _forces(space, stacks, earlier.values)) if earlier else (values, pull)
    values = values - spread @ linear.solve(stacks, spread, spread.T @ forces, space.topology.tree)
    return Answer(values, pull.T @ values, spread.shape[1])


def stream(space: Space, loads: Array, earlier: Answer | None = None) -> Answer:
    jumps, spread, stacks = space.topology.charges.T @ loads, space.spread(STREAM), _stacks(space, STREAM)
    rest = np.zeros((spread.shape[1], loads.shape[1]))
    rest[: len(jumps)] = jumps
    if earlier:
        rest -= spread.T @ _forces(space, stacks, earlier.values)
    solved = linear.solve(stacks, spread, rest, space.topology.tree)
    values, work = spread @ solved, jumps.T @ solved[: len(jumps)]
    if earlier:
        values, work = values + earlier.values, work + earlier.work
    return Answer(values, work, spread.shape[1])


def _stacks(space: Space, problem: int) -> list[tuple[Array, Array]]:
    return [(block.cells, block.stiffness(problem)) for block in space.blocks]


def _forces(space: Space, stacks: list[tuple[Array, Array]], values: Array) -> Array:
    """The cells' matrices times their values, less a constant in each cell, which only round-off would answer."""
    forces = values.copy()
    for block, (_, matrices), local in zip(space.blocks, stacks, space.split(forces), strict=True):
        local[:, : block.corners] -= local[:, :1].copy()
        local[:] = matrices @ local
    return forces
