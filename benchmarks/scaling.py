"""Whole commands on large shapes, with their peak memory; many conductors; many points."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import mazegeom as mg

GEAR = Path(__file__).parents[2] / "shared" / "drawings" / "cadquery" / "gear.dxf"
COMMANDS = [
    "--help",
    "solve square-maze m=7",
    "solve spiked-annulus M=20 --tol 1e-10",
    "solve square-maze m=500",
    "solve spiked-annulus M=500",
    "solve circular-maze m=150",
    "solve grid-maze rows=100 columns=100 --tol 1e-6",
    *([f"solve {GEAR} --tol 1e-3", f"solve {GEAR} --tol 1e-6", f"solve {GEAR} --tol 1e-10"] if GEAR.exists() else []),
]


def command(words: str) -> None:
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "mazegeom", *words.split()], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    shown = words.replace(f"{GEAR.parent}/", "")
    print(
        f"| `{shown}` | {time.perf_counter() - began:.2f} s | {usage.ru_maxrss / 1024:.0f} MB "
        f"|{' failed' * bool(status)}",
        flush=True,
    )


def growth() -> None:
    """Warm solves, the best of three, of a shape and of one with ten times the corners."""
    for name, sizes, tol in (
        ("square_maze", [(50,), (500,)], 1e-8),
        ("spiked_annulus", [(50,), (500,)], 1e-8),
        ("grid_maze", [(32, 32), (100, 100)], 1e-6),
        ("circular_maze", [(15,), (150,)], 1e-8),
    ):
        small, large = (min(mg.solve(getattr(mg, name)(*size), tol).seconds for _ in range(3)) for size in sizes)
        print(f"{name}: {small:.2f} s and {large:.2f} s; ratio {large / small:.1f}", flush=True)


def conductors() -> None:
    fingers = [mg.Polyline([(k, -1), (k, 1)]) for k in range(49)]
    ground = mg.Conductor("ground", [mg.Polyline([(-2, -2), (50, -2), (50, 2), (-2, 2)], True)], 0)
    many = mg.Condenser([ground, *(mg.Conductor(f"f{k}", [finger], 1) for k, finger in enumerate(fingers))])
    two = mg.Condenser([ground, mg.Conductor("fingers", fingers, 1)])
    apart, joined = (min(mg.solve(shape).seconds for _ in range(3)) for shape in (many, two))
    print(f"50 conductors: {apart:.2f} s; joined into two: {joined:.2f} s; ratio {apart / joined:.1f}")


def points() -> None:
    for shape in (mg.square_maze(7), mg.circular_maze(15)):
        solution, xy = mg.solve(shape), np.random.default_rng(0).uniform(shape.bounds[:2], shape.bounds[2:], (10**6, 2))
        began = time.perf_counter()
        solution.potential(xy)
        print(f"A million points in {shape}: {time.perf_counter() - began:.1f} s")


if __name__ == "__main__":
    for words in COMMANDS:
        command(words)
    growth()
    conductors()
    points()
