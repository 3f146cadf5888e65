"""CAD models: time mazegeom and hand-tuned NGSolve in turn, from reading the STEP file to the answer, on one thread.

Both have loaded their libraries on another model first. Run it on an idle machine; it prints a table of
docs/performance.md.
"""

import json
import statistics
import time
from pathlib import Path

import ngsolve
from threadpoolctl import threadpool_limits

import mazegeom as mg
from benchmarks.ngsolve_solids import TUNED
from benchmarks.tables import print_table

MODELS = Path(__file__).parents[1] / "tests" / "data" / "models"
REFERENCES = json.loads((MODELS / "references.json").read_text())
TUNED_FOR = 1e-3


def ours(name: str, tol: float) -> tuple[float, str]:
    """The seconds, and the route that was taken."""
    row = REFERENCES[f"{name}.step"]
    began = time.perf_counter()
    model = mg.load(MODELS / f"{name}.step", roles=[word for word in row["options"] if "=" in word], in_space=True)
    solution = mg.solve(model, tol, threads=1)
    seconds = time.perf_counter() - began
    known = row.get("capacity") or 1e3 / row["kelvins_per_watt"]  # the models are in mm
    slack = known * row["accuracy"]
    if not (solution.converged and solution.lower - slack <= known <= solution.upper + slack):
        raise SystemExit(f"{name} at {tol:g}: the bounds miss the reference")
    return seconds, solution.method


def theirs(name: str) -> float:
    began = time.perf_counter()
    error = abs(TUNED[name](MODELS / f"{name}.step") / REFERENCES[f"{name}.step"]["capacity"] - 1)
    if error > 1.5 * TUNED_FOR:
        raise SystemExit(f"{name}: the peer misses the reference by {error:.1e}")
    return time.perf_counter() - began


def main() -> None:
    ngsolve.SetNumThreads(1)
    ngsolve.ngsglobals.msg_level = 0
    ours("tetrahedron", 0.1), ours("cube", 0.1), theirs("octahedron")
    rows, ratios = [], []
    for name in (file.removesuffix(".step") for file in REFERENCES):
        (rough, _), (fine, method) = ours(name, 1e-2), ours(name, TUNED_FOR)
        against = ["", ""]
        if name in TUNED:
            peer = theirs(name)
            ratios.append(fine / peer)
            against = [f"{peer:.2f} s", f"{fine / peer:.1f}"]
        rows.append([f"`{name}`", method, f"{rough:.1f} s", f"{fine:.1f} s", *against])
    mean = ["Geometric mean", "", "", "", "", f"{statistics.geometric_mean(ratios):.1f}"]
    print_table(["Model", "Route", "1e-2", "1e-3", "NGSolve at 1e-3", "Ours over theirs"], [*rows, mean])


if __name__ == "__main__":
    with threadpool_limits(1, "blas"):
        main()
