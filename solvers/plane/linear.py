"""Solve one problem's system for all its loads, by a multifrontal Cholesky factorisation.

A front's dense matrix is the sum of its cells' matrices and of what the fronts inside it left on their borders. In a
maze it stays as small as a channel is wide, and LAPACK takes some microseconds over it. A general sparse solver takes
three times as long, most of it to find the structure that the mesh already shows.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from mazegeom.solvers.plane.fronts import Fronts
from scipy.linalg.blas import dgemm, dtrsm
from scipy.linalg.lapack import dpotrf
from scipy.sparse import csr_array

from mazegeom.support.arrays import Array, expand

WORKSPACE = 1 << 18  # numbers in the fronts that are assembled together


@dataclass(frozen=True, eq=False)
class _Stack:
    """Matrices whose row i stands for `signs[i]` times the unknown `unknowns[i]`; a sign of 0 marks a held value."""

    cells: Array  # (e,)
    matrices: Array  # (e, i, i)
    unknowns: Array  # (e, i)
    signs: Array  # (e, i)


def solve(stacks: Sequence[tuple[Array, Array]], spread: csr_array, loads: Array, tree: Array) -> Array:
    """The unknowns x (n, k) with spreadᵀ K spread x = loads, a symmetric and positive definite system.

    K is block diagonal: `stacks` holds its blocks in order, as cells (e,) with their matrices (e, i, i).
    """
    count, width = loads.shape
    if not count:
        return loads
    parts = list(_stacks(stacks, spread))
    cell = np.concatenate([np.repeat(part.cells, np.count_nonzero(part.signs, axis=1)) for part in parts])
    fronts = Fronts.of(cell, np.concatenate([part.unknowns[part.signs != 0] for part in parts]), count, tree)
    # The loads are further members of every front, with the value -1.
    members, solved = _with_loads(fronts, fronts.members, count, width), np.vstack([loads, -np.eye(width)])
    stop = len(members)
    for answers in reversed(_eliminated(parts, fronts, loads)):
        middle, start = stop - answers.shape[1], stop - sum(answers.shape)
        solved[members[start:middle]], stop = answers @ solved.take(members[middle:stop], axis=0), start
    return solved[:count]


def cholesky(matrix: Array) -> Array:
    """The lower factor of a symmetric matrix. Should round-off make a pivot negative, the diagonal is raised a little.

    That changes the solution, and so the width of the bounds, but never their validity.
    """
    factor, failed = dpotrf(matrix, 1, 0)
    for digits in range(15, 5, -1) if failed else ():
        factor, failed = dpotrf(matrix + 10.0**-digits * np.diag(np.abs(matrix).max(axis=0)), 1, 0)
        if not failed:
            break
    if failed:
        raise np.linalg.LinAlgError("a matrix is not positive definite")
    return factor


def condensed(matrices: Array, kept: int) -> tuple[Array, Array]:
    """For matrices (e, n, n): the Schur complements on the first values, and the maps from those to the others."""
    inner, mixed = matrices[:, kept:, kept:], matrices[:, kept:, :kept]
    if inner.shape[1] < 24:
        others = -np.linalg.solve(inner, mixed)
    else:  # LAPACK's Cholesky routines gain more than a loop costs
        others = np.empty(mixed.shape)
        for block, rows, result in zip(inner, mixed, others, strict=True):
            factor = cholesky(block.T)
            result.T[:] = dtrsm(-1.0, factor, dtrsm(1.0, factor, rows.T, 1, 1, 1), 1, 1, 0, 0, 1)
    return matrices[:, :kept, :kept] + mixed.transpose(0, 2, 1) @ others, others


def _stacks(stacks: Sequence[tuple[Array, Array]], spread: csr_array) -> Iterator[_Stack]:
    """A value that is a sum of several unknowns, as beside a cut, gets a row for each."""
    unknowns, signs, start = np.append(spread.indices, 0), np.append(spread.data, 0).astype(np.int8), 0
    counts = np.diff(spread.indptr)
    entries = np.where(counts > 0, spread.indptr[:-1], -1)
    for cells, matrices in stacks:
        count, size, _ = matrices.shape
        rows = slice(start, start := start + count * size)
        entry, terms = entries[rows].reshape(count, size), counts[rows].reshape(count, size)
        sums = np.unique(np.flatnonzero(terms > 1) // size)
        entry[sums] = -1
        yield _Stack(cells, matrices, unknowns[entry], signs[entry])
        if len(sums):
            pointers, lengths = spread.indptr[rows], terms[sums].sum(axis=1)
            step = np.arange(lengths.max())
            entry = np.where(step < lengths[:, None], pointers[sums * size, None] + step, -1)
            row = (np.searchsorted(pointers, entry, side="right") - 1) % size
            wide = matrices[sums[:, None, None], row[:, :, None], row[:, None, :]]
            yield _Stack(cells[sums], wide, unknowns[entry], signs[entry])


def _with_loads(fronts: Fronts, values: Array, first: Array | int, width: int) -> Array:
    """A value for each member of each front, followed by one for each load, counting up from `first`."""
    extra = np.broadcast_to(first, len(fronts.size))[:, None] + np.arange(width)
    return np.insert(values, np.repeat(np.cumsum(fronts.size), width), extra.ravel())


def _assembled(parts: list[_Stack], fronts: Fronts, loads: Array) -> Iterator[Array]:
    """Each front's flat matrix, from its cells alone, with the loads as its last columns."""
    length = fronts.size + loads.shape[1]
    stops = np.cumsum(fronts.size * length)
    starts = np.append(0, stops[:-1])
    runs = np.append(np.flatnonzero(np.diff(starts // WORKSPACE, prepend=-1)), len(starts))
    work, prepared, seen = np.empty((stops[runs[1:] - 1] - starts[runs[:-1]]).max()), [], 0
    for part in parts:
        seats, live, home = np.zeros(part.signs.shape, np.intp), part.signs != 0, fronts.home[part.cells]
        seats[live] = fronts.seats[seen : (seen := seen + int(np.count_nonzero(live)))]
        order = np.argsort(home, kind="stable")
        seats, home, signs = seats[order], home[order], part.signs[order]
        rows = (starts[home, None] + seats * length[home, None])[:, :, None]
        prepared.append((part.matrices, order, np.searchsorted(home, runs).tolist(), rows, seats[:, None], signs))
    front, step = expand(fronts.own)
    loaded, firsts = fronts.members[(np.cumsum(fronts.size) - fronts.size)[front] + step], np.searchsorted(front, runs)
    targets = (starts[front] + step * length[front] + fronts.size[front])[:, None] + np.arange(loads.shape[1])
    for run, (low, high) in enumerate(pairwise(runs.tolist())):
        base = starts[low]
        work[: stops[high - 1] - base] = 0
        for matrices, order, bounds, rows, columns, signs in prepared:
            if bounds[run] < bounds[run + 1]:
                here = slice(bounds[run], bounds[run + 1])
                signed = matrices.take(order[here], axis=0)
                signed *= signs[here, :, None] * signs[here, None]
                np.add.at(work, (rows[here] - base + columns[here]).ravel(), signed.ravel())
        here = slice(firsts[run], firsts[run + 1])
        work[targets[here] - base] = loads[loaded[here]]
        for start, stop in zip((starts[low:high] - base).tolist(), (stops[low:high] - base).tolist(), strict=True):
            yield work[start:stop]


def _eliminated(parts: list[_Stack], fronts: Fronts, loads: Array) -> list[Array]:
    """For each front, the map from its border and its loads to its own unknowns."""
    width, outer = loads.shape[1], fronts.size[fronts.parent]
    columns = _with_loads(fronts, fronts.places, outer, width)
    rows = (columns * np.repeat(outer + width, fronts.size + width))[:, None]
    left: dict[int, list[tuple[int, int, Array]]] = {}
    answers, stop = [], 0
    shapes = fronts.size.tolist(), fronts.own.tolist(), fronts.parent.tolist()
    for k, (flat, size, own, parent) in enumerate(zip(_assembled(parts, fronts, loads), *shapes, strict=True)):
        for low, high, rest in left.pop(k, ()):
            np.add.at(flat, (rows[low : high - width] + columns[low:high]).ravel(), rest)
        matrix, start, stop = flat.reshape(size, size + width).T, stop + own, stop + size + width
        factor = cholesky(matrix[:own, :own])
        border = dtrsm(1.0, factor, matrix[own:, :own], 1, 1, 1)
        if size > own:
            rest = dgemm(-1.0, border, border[:-width], 1.0, matrix[own:, own:], 0, 1)
            left.setdefault(parent, []).append((start, stop, rest.T.ravel()))
        answers.append(dtrsm(-1.0, factor, border, 1, 1, 0, 0, 1).T)
    return answers
