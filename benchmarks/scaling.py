"""Whole commands with their peak memory; growth; threads; many conductors, loads and points."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import mazegeom as mg
from mazegeom.geometry.regions.region import find_region
from mazegeom.meshing.triangulation.sizing import Sizing
from mazegeom.meshing.triangulation.triangulate import triangulate
from mazegeom.solvers.algebra.cholesky import Cholesky, fronts_of
from mazegeom.solvers.algebra.system import BlockDiagonal
from mazegeom.solvers.plane.elements.function_space import FunctionSpace, Topology
from mazegeom.solvers.plane.forms.formulation import POTENTIAL
from mazegeom.support.threads import working

COMMANDS = [
    "--help",
    "solve square-maze m=7",
    "solve spiked-annulus M=20 --tol 1e-10",
    "solve square-maze m=100",
    "solve square-maze m=100 -o a.vtu",
    "solve square-maze m=100 -o a.png",
    "solve square-maze m=500",
    "solve spiked-annulus M=500",
    "solve circular-maze m=150",
    "solve grid-maze rows=100 columns=100 --tol 1e-6",
    "solve grid-maze rows=300 columns=300 --tol 1e-6",
]
GROWTH = [  # a shape, and one with ten times the corners
    (mg.square_maze, (50,), (500,), 1e-8),
    (mg.circular_maze, (15,), (150,), 1e-8),
    (mg.spiked_annulus, (50,), (500,), 1e-8),
    (mg.grid_maze, (32, 32), (100, 100), 1e-6),
    (mg.interdigitated, (20,), (200,), 1e-8),
    (mg.coplanar_comb, (20,), (200,), 1e-8),
    (lambda fins: mg.radial_fins(fins, thickness=20 / fins), (20,), (200,), 1e-8),
    (mg.tangent_disks, (20,), (200,), 1e-8),
]
REPEATS = 3
PAIRS = 9
LONG = 5.0  # seconds; a command that takes longer is run once


def best(work: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def command(words: str) -> None:
    times = []
    with tempfile.TemporaryDirectory() as folder:
        while len(times) < REPEATS and sum(times) < LONG:
            began = time.perf_counter()
            quiet = subprocess.DEVNULL
            process = subprocess.Popen(
                [sys.executable, "-m", "mazegeom", *words.split()], cwd=folder, stdout=quiet, stderr=quiet
            )
            _, status, usage = os.wait4(process.pid, 0)
            times.append(time.perf_counter() - began)
            if status:
                raise SystemExit(f"mazegeom {words} failed")
        written = sum(path.stat().st_size for path in Path(folder).iterdir())
    size = f"{written / 1e6:.1f} MB" if written else ""
    print(f"| `{words}` | {min(times):.2f} s | {usage.ru_maxrss / 1024:.0f} MB | {size} |", flush=True)


def solve_time(shape: mg.Condenser, tol: float = 1e-8, threads: int = 1) -> float:
    return best(lambda: mg.solve(shape, tol, threads=threads))


def growth() -> None:
    for family, small_size, large_size, tol in GROWTH:
        small = solve_time(family(*small_size), tol)
        large = solve_time(family(*large_size), tol)
        name = family.__name__.replace("<lambda>", "radial_fins")
        sizes = f"{small_size[0]} and {large_size[0]}"
        print(f"| `{name}`, {sizes} | {tol:g} | {small:.3f} s | {large:.2f} s | {large / small:.1f} |", flush=True)


def threads() -> None:
    """In turn, since the machine's speed drifts."""
    shape = mg.grid_maze(100, 100)
    times = np.array([[mg.solve(shape, 1e-6, threads=count).seconds for count in (1, 2)] for _ in range(PAIRS)])
    one, two = np.median(times, axis=0)
    least, median, most = np.quantile(times[:, 0] / times[:, 1], [0, 0.5, 1])
    print(f"grid_maze(100, 100): {one:.2f} s on one thread, {two:.2f} s on two")
    print(f"The ratio in {PAIRS} pairs: median {median:.2f}, from {least:.2f} to {most:.2f}")


def conductors() -> None:
    fingers = [mg.Polyline([(k, -1), (k, 1)]) for k in range(49)]
    ground = mg.Conductor("ground", [mg.Polyline([(-2, -2), (50, -2), (50, 2), (-2, 2)], True)], 0)
    apart = solve_time(mg.Condenser([ground, *(mg.Conductor(f"f{k}", [own], 1) for k, own in enumerate(fingers))]))
    joined = solve_time(mg.Condenser([ground, mg.Conductor("fingers", fingers, 1)]))
    print(f"50 conductors: {apart:.2f} s; joined into two: {joined:.2f} s; ratio {apart / joined:.1f}")


def loads() -> None:
    """Right-hand sides through one factorisation, on one thread."""
    with working(1) as workers:
        mesh = triangulate(find_region(mg.grid_maze(32, 32)).domain, Sizing())
        space = FunctionSpace(Topology.of(mesh, workers), np.full(len(mesh), 6), workers)
        system = BlockDiagonal([block.elements.matrices(POTENTIAL) for block in space.blocks])
        prolongation = space.prolongation(POTENTIAL)
        fronts = fronts_of(space.topology.tree, space.cells, prolongation, system)
        factorising = best(lambda: Cholesky(fronts, prolongation, system))
        factors = Cholesky(fronts, prolongation, system)
        right = np.random.default_rng(0).standard_normal((256, prolongation.count))
        one = best(lambda: factors.solve(right[:1]))
        each = best(lambda: factors.solve(right)) / len(right)
    times = f"factors {1e3 * factorising:.0f} ms, one load {1e3 * one:.1f} ms, each of 256 {1e3 * each:.2f} ms"
    print(f"{prolongation.count:,} unknowns: {times}")


def points() -> None:
    for shape in (mg.square_maze(7), mg.circular_maze(15)):
        solution = mg.solve(shape)
        xy = np.random.default_rng(0).uniform(shape.bounds[:2], shape.bounds[2:], (10**6, 2))
        print(f"A million points in {shape}: {best(lambda: solution.potential(xy)):.1f} s")  # noqa: B023


if __name__ == "__main__":
    for words in COMMANDS:
        command(words)
    for part in (growth, threads, conductors, loads, points):
        part()
