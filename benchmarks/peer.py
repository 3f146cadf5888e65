"""Time mazegeom and hand-tuned NGSolve in turn, warm, from parsed geometry to answer.

mazegeom keeps only tables of its reference elements between solves, so there is no cache of shapes to clear.
Run it on an idle machine. It prints the tables of docs/performance.md, and draws out/error-against-time.png.
"""

import json
import statistics
import subprocess
import sys
import time
import tomllib
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import Any
from unittest.mock import patch

import ngsolve
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

import mazegeom as mg
from benchmarks.ngsolve_capacity import TUNED, capacity
from mazegeom import api
from mazegeom.solvers.plane import adapt, linear

CASES = Path(__file__).parents[1] / "tests" / "data" / "cases"
REFERENCES = json.loads((CASES / "references.json").read_text())
REPEATS = 9
STAGES = {
    "geometry": (api, "find_region"),
    "mesh": (adapt, "triangulate"),
    "elements": (adapt, "Space"),
    "solves": (linear, "solve"),
}
MEMORY = """
import sys, mazegeom as mg
mg.solve(mg.load(sys.argv[1]), float(sys.argv[2]))
print(open("/proc/self/status").read())
"""


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def race(name: str, tol: float, count: int) -> tuple[float, float, float, mg.Solution]:
    """Our best time, the peer's, the peer's error and our solution."""
    ngsolve.SetNumThreads(count)
    shape, case = mg.load(CASES / f"{name}.toml"), tomllib.loads((CASES / f"{name}.toml").read_text())
    ours, theirs, known = [], [], REFERENCES[name]
    with threadpool_limits(1, "blas"):  # a pool that spins would take the peer's second core
        for _ in range(REPEATS + 1):
            ours.append(timed(lambda: mg.solve(shape, tol)))
            with ngsolve.TaskManager() if count > 1 else nullcontext():
                theirs.append(timed(lambda: capacity(case, TUNED[name, tol])[0]))
    solution, error = ours[-1][1], abs(theirs[-1][1] / known["capacity"] - 1)
    slack = known["capacity"] * known["accuracy"]
    if (
        not (solution.converged and solution.lower - slack <= known["capacity"] <= solution.upper + slack)
        or error > 1.5 * tol
    ):
        raise SystemExit(f"{name} at {tol:g}: an answer misses the reference: {solution}, and the peer by {error:.1e}")
    return min(t for t, _ in ours[1:]), min(t for t, _ in theirs[1:]), error, solution


def stages(name: str, tol: float) -> list[str]:
    spent: Counter[str] = Counter()

    def watched(stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            seconds, result = timed(lambda: function(*arguments))
            spent[stage] += seconds  # type: ignore[assignment]
            return result

        return call

    with ExitStack() as stack:
        for stage, (module, attribute) in STAGES.items():
            stack.enter_context(patch.object(module, attribute, watched(stage, getattr(module, attribute))))
        total = mg.solve(mg.load(CASES / f"{name}.toml"), tol).seconds
    return [f"{seconds / total:.0%}" for seconds in [*spent.values(), total - sum(spent.values())]]


def peak_megabytes(status: str) -> float:
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


def main() -> None:
    rows, ratios, axes = [], [], Figure(figsize=(7, 4.4)).add_subplot(xscale="log", yscale="log")
    colours = {name: f"C{k}" for k, name in enumerate(dict.fromkeys(name for name, _ in TUNED))}
    for name, tol in TUNED:
        (ours, theirs, error, solution), (ours_2, theirs_2, _, _) = race(name, tol, 1), race(name, tol, 2)
        status = subprocess.check_output([sys.executable, "-c", MEMORY, CASES / f"{name}.toml", str(tol)], text=True)
        ratios.append((theirs / ours, theirs_2 / ours_2))
        times = [f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.1f}", f"{ours_2:.2f}", f"{theirs_2:.2f}"]
        rows.append(
            [name, f"{tol:g}", *times, f"{solution.unknowns:,}", f"{peak_megabytes(status):.0f}", *stages(name, tol)]
        )
        axes.plot(theirs, error, "x", color=colours[name], markersize=9)
    head = ["Case", "Tol", "Ours, s", "NGSolve, s", "Ratio", "Ours, 2 threads", "NGSolve, 2 threads", "Unknowns", "MB"]
    head += [*map(str.capitalize, STAGES), "Bounds"]
    print("\n".join(f"| {' | '.join(row)} |" for row in [head, ["---"] * len(head), *rows]))
    print(
        "Geometric mean: {:.2f} with one thread, {:.2f} with two".format(
            *map(statistics.geometric_mean, zip(*ratios, strict=True))
        )
    )
    for name, colour in colours.items():
        shape = mg.load(CASES / f"{name}.toml")
        runs = [min((mg.solve(shape, 10.0**-k) for _ in range(2)), key=lambda s: s.seconds) for k in (3, 6, 8, 10, 12)]
        axes.plot(
            [s.seconds for s in runs],
            [(s.upper - s.lower) / 2 / s.capacity for s in runs],
            "o-",
            color=colour,
            label=name,
        )
    axes.set(
        xlabel="seconds, one thread",
        ylabel="relative error",
        title="Lines: our guaranteed error. Crosses: NGSolve's true error.",
    )
    axes.legend(frameon=False)
    Path("out").mkdir(exist_ok=True)
    axes.figure.savefig("out/error-against-time.png", dpi=100, bbox_inches="tight")


if __name__ == "__main__":
    main()
