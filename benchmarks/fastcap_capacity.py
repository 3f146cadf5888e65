"""The peer in space: FastCap2, on panels that are graded towards every edge. It takes parts with square corners."""

import time
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import fastcap2
import numpy as np
from matplotlib.path import Path as Outline

import mazegeom as mg
from mazegeom.support.constants import EPSILON_0


@dataclass(frozen=True)
class Settings:
    panels: float  # across the narrowest feature
    power: float  # of the grading towards an edge
    order: int  # of the multipole expansions
    residual: float
    reach: float = 1.0  # of an endless layer beyond the part, in sizes of the part


@dataclass(frozen=True)
class Answer:
    capacity: float  # over ε₀
    panels: int
    seconds: float  # of FastCap alone, without making the panels


def grid_lines(marks: list[float], narrowest: float, beyond: float, settings: Settings) -> np.ndarray:
    """Along one axis: graded towards each mark from both sides."""

    def graded(length: float) -> np.ndarray:
        count = max(round(settings.panels / 2 * (2 * length / narrowest) ** (1 / settings.power)), 1)
        return length * np.linspace(0, 1, count + 1) ** settings.power

    found = [marks[0] - graded(beyond), marks[-1] + graded(beyond)]
    for low, high in pairwise(marks):
        found += [low + graded((high - low) / 2), high - graded((high - low) / 2)]
    return np.unique(np.concatenate(found).round(12))


def filled(tables: list[Any], grid: list[np.ndarray]) -> np.ndarray:
    """For each brick of the grid: its permittivity, or -1 and -2 in the conductors at 0 and at 1."""
    x, y, z = ((lines[1:] + lines[:-1]) / 2 for lines in grid)
    plan = np.stack(np.meshgrid(x, y, indexing="ij"), axis=2).reshape(-1, 2)
    state = np.ones((len(x), len(y), len(z)))
    for table in tables:
        inside = np.full(len(plan), not table.curves)
        for curve in table.curves:
            inside ^= Outline(curve.points).contains_points(plan)
        bricks = inside.reshape(len(x), len(y), 1) & (table.z[0] < z) & (z < table.z[1])
        state[bricks] = table.permittivity if isinstance(table, mg.Material) else -1 - table.potential
    return state


def surfaces_of(state: np.ndarray, grid: list[np.ndarray], step: float) -> tuple[dict[tuple[float, float], Any], int]:
    """The faces between unlike bricks, by the two states. Each has a reference point on the side of the higher."""
    surfaces: dict[tuple[float, float], Any] = defaultdict(fastcap2.Surface)
    count = 0
    for axis in range(3):
        turned = np.moveaxis(state, [axis, axis - 2, axis - 1], [0, 1, 2])
        across, first, second = (grid[axis - k] for k in (0, 2, 1))
        for i, j, k in np.argwhere(turned[1:] != turned[:-1]):
            corners = [(across[i + 1], first[j + a], second[k + b]) for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))]
            low, high = sorted(turned[i : i + 2, j, k].tolist())
            beside = np.add(np.mean(corners, axis=0), [step if turned[i + 1, j, k] == high else -step, 0, 0])
            *quad, reference = (tuple(np.roll(point, axis).tolist()) for point in (*corners, beside))
            surfaces[low, high].add_quad(*quad, rp=reference)
            count += 1
    return surfaces, count


def capacity(part: mg.Condenser, settings: Settings) -> Answer:
    """Between the two conductors, with no charge at infinity."""
    tables: list[Any] = [*part.materials, *part.conductors]
    points = np.array([point for table in tables for curve in table.curves for point in curve.points])
    marks = [np.unique(column).tolist() for column in points.T]
    narrowest = min(np.diff(own).min() for own in marks)
    marks.append(sorted({z for table in tables for z in table.z}))
    beyond = settings.reach * np.ptp(points, axis=0).max()
    grid = [grid_lines(own, narrowest, beyond, settings) for own in marks]
    surfaces, count = surfaces_of(filled(tables, grid), grid, narrowest)

    problem = fastcap2.Problem()
    problem.expansion_order = settings.order
    problem.iter_tol = settings.residual
    for (low, high), surface in sorted(surfaces.items()):
        if low < 0:
            surface.name = f"c{-low:g}"
            problem.add(surface, group=surface.name, outside_perm=high)
        else:
            problem.add(
                surface, kind=fastcap2.Problem.DIELEC, inside_perm=low, outside_perm=high, ref_point_inside=False
            )
    began = time.perf_counter()
    matrix = np.array(problem.solve()) / EPSILON_0
    seconds = time.perf_counter() - began
    return Answer(float(1 / (np.array([1, -1]) @ np.linalg.solve(matrix, [1, -1]))), count, seconds)
