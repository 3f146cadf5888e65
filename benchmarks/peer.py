"""Time mazegeom and hand-tuned NGSolve in turn, from parsed geometry to answer.

Each race is a fresh process. mazegeom has warmed on unrelated shapes, and the peer on a small maze. Its first
solve is timed, and then some more. mazegeom keeps only tables of its reference elements between solves.

Run it on an idle machine. It prints the tables of docs/performance.md, and draws out/error-against-time.png.
"""

import json
import statistics
import subprocess
import sys
import time
import tomllib
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from unittest.mock import patch

import ngsolve
from threadpoolctl import threadpool_limits

import mazegeom as mg
from benchmarks.ngsolve_capacity import TUNED, capacity
from benchmarks.tables import print_table
from mazegeom.shapes import plane
from mazegeom.solvers.plane import adapt, bounds

CASES = Path(__file__).parents[1] / "tests" / "data" / "cases"
REFERENCES = json.loads((CASES / "references.json").read_text())
UNRELATED = ("layered-coax", "tangent-disks-6", "finger-cell", "two-slits-open")
SMALL = {"square": "square-maze-7", "circular": "circular-maze-5", "spiked": "spiked-annulus-10"}
PROCESSES = 3
REPEATS = 1  # in each, after the first solve
STAGES = {
    "Geometry": (plane, "find_region"),
    "Mesh": (adapt, "triangulate"),
    "Elements": (adapt, "FunctionSpace"),
    "Solves": (bounds, "solve_problem"),
    "Bounds": (bounds, "certify"),
}


@dataclass(frozen=True)
class Race:
    """Seconds, for the first solve and then for each repeat."""

    ours: list[float]
    theirs: list[float]
    their_error: float
    unknowns: int


def seconds(work: Callable[[], Any], results: list[Any]) -> float:
    began = time.perf_counter()
    results.append(work())
    return time.perf_counter() - began


def race(name: str, tol: float, threads: int) -> Race:
    """In this process."""
    ngsolve.SetNumThreads(threads)
    solutions: list[mg.Solution] = []
    values: list[float] = []

    def ours(case: str) -> float:
        shape = mg.load(CASES / f"{case}.toml")
        return seconds(lambda: mg.solve(shape, tol, threads=threads), solutions)

    def theirs(case: str) -> float:
        parsed = tomllib.loads((CASES / f"{case}.toml").read_text())
        with ngsolve.TaskManager() if threads > 1 else nullcontext():
            return seconds(lambda: capacity(parsed, TUNED[name, tol])[0], values)

    with threadpool_limits(1, "blas"):  # a pool that spins would take the second core
        theirs(SMALL[name.split("-")[0]])  # its settings suit one family
        for case in UNRELATED:
            ours(case)
        times = [(ours(name), theirs(name)) for _ in range(1 + REPEATS)]
    solution = solutions[-1]
    known = REFERENCES[name]["capacity"]
    error = abs(values[-1] / known - 1)
    accuracy = known * REFERENCES[name]["accuracy"]
    if (
        not (solution.converged and solution.lower - accuracy <= known <= solution.upper + accuracy)
        or error > 1.5 * tol
    ):
        raise SystemExit(f"{name} at {tol:g}: an answer misses the reference: {solution}, and the peer by {error:.1e}")
    return Race([pair[0] for pair in times], [pair[1] for pair in times], error, solution.unknowns)


def races(name: str, tol: float, threads: int) -> list[Race]:
    words = [sys.executable, "-m", "benchmarks.peer", name, str(tol), str(threads)]
    printed = [subprocess.check_output(words, text=True, stderr=subprocess.DEVNULL) for _ in range(PROCESSES)]
    return [Race(**json.loads(text.splitlines()[-1])) for text in printed]


def shares(name: str, tol: float) -> list[str]:
    """Of a warm solve on one thread, by stage."""
    spent = dict.fromkeys(STAGES, 0.0)

    def watched(stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **keywords: Any) -> Any:
            results: list[Any] = []
            spent[stage] += seconds(lambda: function(*arguments, **keywords), results)
            return results[0]

        return call

    shape = mg.load(CASES / f"{name}.toml")
    mg.solve(shape, tol, threads=1)
    with ExitStack() as stack:
        for stage, (module, attribute) in STAGES.items():
            stack.enter_context(patch.object(module, attribute, watched(stage, getattr(module, attribute))))
        total = sum(mg.solve(shape, tol, threads=1).seconds for _ in range(5))
    return [f"{part / total:.0%}" for part in spent.values()]


def draw(peer: dict[tuple[str, float], Race]) -> None:
    from matplotlib.figure import Figure

    axes = Figure(figsize=(7, 4.4)).add_subplot(xscale="log", yscale="log")
    for k, name in enumerate(dict.fromkeys(name for name, _ in TUNED)):
        shape = mg.load(CASES / f"{name}.toml")
        runs = [[mg.solve(shape, 10.0**-digits, threads=1) for _ in range(3)] for digits in (3, 6, 8, 10, 12)]
        best = [min(run, key=lambda solution: solution.seconds) for run in runs]
        errors = [(solution.upper - solution.lower) / 2 / solution.capacity for solution in best]
        axes.plot([solution.seconds for solution in best], errors, "o-", color=f"C{k}", label=name)
        for (case, _), found in peer.items():
            if case == name:
                axes.plot(min(found.theirs), found.their_error, "x", color=f"C{k}", markersize=9)
    title = "Lines: our guaranteed error. Crosses: NGSolve's true error."
    axes.set(xlabel="seconds, one thread", ylabel="relative error", title=title)
    axes.legend(frameon=False)
    Path("out").mkdir(exist_ok=True)
    axes.figure.savefig("out/error-against-time.png", dpi=100, bbox_inches="tight")


def main() -> None:
    rows = []
    ratios = []
    peer = {}
    for name, tol in TUNED:
        one = races(name, tol, 1)
        two = races(name, tol, 2)
        ours, ours_on_two = (min(found.ours[0] for found in runs) for runs in (one, two))
        theirs, theirs_on_two = (min(found.theirs[0] for found in runs) for runs in (one, two))
        repeated = min(min(found.theirs[1:]) for found in one) / min(min(found.ours[1:]) for found in one)
        ratios.append([theirs / ours, theirs_on_two / ours_on_two, repeated])
        times = [f"{1000 * ours:.0f}", f"{1000 * theirs:.0f}"]
        rows.append([name, f"{tol:g}", f"{one[0].unknowns:,}", *times, *(f"{ratio:.1f}" for ratio in ratios[-1])])
        peer[name, tol] = one[0]
    means = [f"{statistics.geometric_mean(column):.1f}" for column in zip(*ratios, strict=True)]
    head = ["Case", "Tol", "Unknowns", "Ours, ms", "NGSolve, ms", "Ratio", "Two threads each", "Repeated"]
    print_table(head, [*rows, ["geometric mean", "", "", "", "", *means]])
    print_table(["Case", "Tol", *STAGES], ([name, f"{tol:g}", *shares(name, tol)] for name, tol in TUNED))
    draw(peer)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(asdict(race(sys.argv[1], float(sys.argv[2]), int(sys.argv[3])))))
    else:
        main()
