"""Parts in space: the reference parts, the race against FastCap, and growth with the number of fingers.

Each solve has a fresh process. Run it on an idle machine; it prints the tables of docs/performance.md.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import mazegeom as mg
from benchmarks.fastcap_capacity import Settings, capacity
from benchmarks.tables import print_table

SOLIDS = Path(__file__).parents[1] / "tests" / "data" / "solids"
REFERENCES = json.loads((SOLIDS / "references.json").read_text())
# The quickest of a few settings that meet each tolerance against the known answer. The last two rows are not tuned:
# they have about as many panels as 4 GB hold.
RACES = [
    ("cubes", 1e-3, Settings(panels=10, power=3, order=2, residual=0.001)),
    ("crossed-bars", 1e-3, Settings(panels=14, power=3, order=3, residual=0.001)),
    ("board-combs", 1e-2, Settings(panels=6, power=2, order=2, residual=0.01)),
    ("board-combs", 1e-3, Settings(panels=11, power=2, order=2, residual=0.01)),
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
    ours = checked(name, tol, "--threads", 1)[0]["seconds"]
    theirs = capacity(mg.load(SOLIDS / f"{name}.toml"), settings)
    error = abs(theirs.capacity / REFERENCES[name]["capacity"] - 1)
    times = [f"{ours:.1f} s", f"{theirs.seconds:.2f} s", f"{theirs.seconds / ours:.2g}"]
    return [f"`{name}`", f"{tol:g}", f"{theirs.panels:,}", f"{error:.1e}", *times]


def main() -> None:
    head = ["Within", "Unknowns", "Time", "Peak memory"]
    cases = [("maze-7", 1e-2), *((name, 1e-3) for name in REFERENCES), ("disks-1", 1e-5), ("cube", 1e-5)]
    print_table(
        ["Part", "Tol", *head], ([f"`{name}`", f"{tol:g}", *figures(*checked(name, tol))] for name, tol in cases)
    )
    combs = ([str(n), *figures(*solved("coplanar-comb", f"fingers={n}", "length=5"))] for n in (10, 100))
    print_table(["Fingers", *head], combs)
    # Last, as a child process would count what FastCap has taken here in its own peak memory.
    head_of_race = ["Part", "Tol", "FastCap's panels", "Its true error", "Ours", "FastCap", "Ratio"]
    print_table(head_of_race, (race(*row) for row in RACES))


if __name__ == "__main__":
    main()
