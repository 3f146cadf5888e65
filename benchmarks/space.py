"""Parts in space: the reference parts, the race against FastCap, and growth with the fingers or keys.

Each solve has a fresh process, but for the keypads and the races. Run it on an idle machine; it prints the tables of
docs/performance.md.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import mazegeom as mg
from benchmarks.fastcap_capacity import Settings, capacity
from benchmarks.tables import print_table

SOLIDS = Path(__file__).parents[1] / "tests" / "data" / "solids"
REFERENCES = json.loads((SOLIDS / "references.json").read_text())
# The quickest of a few settings that meet each tolerance against the known answer. The last row is not tuned:
# it has about as many panels as 4 GB hold.
RACES = [
    ("cubes", 1e-3, Settings(panels=10, power=3, order=2, residual=0.001)),
    ("crossed-bars", 1e-3, Settings(panels=14, power=3, order=3, residual=0.001)),
    ("board-combs", 1e-2, Settings(panels=6, power=2, order=2, residual=0.01)),
    ("wet-combs", 1e-2, Settings(panels=11, power=2, order=2, residual=0.01)),
]


def solved(*words: object) -> tuple[dict[str, Any], float]:
    """The command's result, and its peak memory in bytes."""
    command = [sys.executable, "-m", "mazegeom", "solve", *map(str, words), "--json"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    assert process.stdout
    printed = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command)} failed")
    return json.loads(printed), 1024.0 * usage.ru_maxrss


def checked(name: str, tol: float, *more: object) -> tuple[dict[str, Any], float]:
    result, memory = solved(SOLIDS / f"{name}.toml", "--tol", tol, *more)
    known = REFERENCES[name]
    slack = known["capacity"] * known["accuracy"]
    if not result["lower"] - slack <= known["capacity"] <= result["upper"] + slack:
        raise SystemExit(f"{name} at {tol:g}: the bounds miss the reference")
    return result, memory


def figures(result: dict[str, Any], memory: float) -> list[str]:
    within = (result["upper"] - result["lower"]) / 2 / result["capacity"]
    return [f"{within:.1e}", f"{result['unknowns']:,}", f"{result['seconds']:.1f} s", f"{memory / 1e9:.2f} GB"]


def race(name: str, tol: float, settings: Settings) -> list[str]:
    part = mg.load(SOLIDS / f"{name}.toml")
    ours = mg.solve(part, tol, threads=1).seconds
    theirs = capacity(part, settings)
    error = abs(theirs.capacity / REFERENCES[name]["capacity"] - 1)
    times = [f"{ours:.2f} s", f"{theirs.seconds:.2f} s", f"{theirs.seconds / ours:.2g}"]
    return [f"`{name}`", f"{tol:g}", f"{theirs.panels:,}", f"{error:.1e}", *times]


def keypad(rows: int, columns: int, joined: bool) -> mg.Condenser:
    """Keys under glass, over a ground plane. One is driven, and the others may be joined into one conductor."""
    conductors = [mg.Conductor("ground", potential=0, z=(-0.8, -0.8))]
    for row, column in product(range(rows), range(columns)):
        is_driven = (row, column) == (rows // 2, columns // 2)
        name = "others" if joined and not is_driven else f"key {row} {column}"
        corners = [(5 * row + x, 5 * column + y) for x, y in [(0, 0), (4, 0), (4, 4), (0, 4)]]
        conductors.append(mg.Conductor(name, [mg.Polyline(corners, closed=True)], int(is_driven), z=(0, 0.035)))
    layers = [mg.Material("fr4", permittivity=4.4, z=(-0.8, 0)), mg.Material("glass", permittivity=7, z=(0, 1))]
    return mg.Condenser(conductors, materials=layers, units="mm")


def keypads() -> Iterator[list[str]]:
    for rows, columns, joined in [(6, 6, False), (6, 6, True), (18, 20, True)]:
        solution = mg.solve(keypad(rows, columns, joined), threads=1)
        yield [str(rows * columns), str(len(solution.matrix)), f"{solution.unknowns:,}", f"{solution.seconds:.1f} s"]


def main() -> None:
    head = ["Within", "Unknowns", "Time", "Peak memory"]
    cases = [("maze-7", 1e-2), *((name, 1e-3) for name in REFERENCES), ("cube", 1e-5)]
    print_table(
        ["Part", "Tol", *head], ([f"`{name}`", f"{tol:g}", *figures(*checked(name, tol))] for name, tol in cases)
    )
    combs = ([str(n), *figures(*solved("coplanar-comb", f"fingers={n}", "length=5"))] for n in (10, 100))
    print_table(["Fingers", *head], combs)
    # Last, as a child process would count what is taken here in its own peak memory. The keypads warm this process.
    print_table(["Keys", "Conductors", "Unknowns", "Time"], keypads())
    head_of_race = ["Part", "Tol", "FastCap's panels", "Its true error", "Ours", "FastCap", "Ratio"]
    print_table(head_of_race, (race(*row) for row in RACES))


if __name__ == "__main__":
    main()
