"""The table of reference values. Each is solved afresh, and one outside its bounds stops the build."""

import json
import platform
import time
import warnings
from pathlib import Path

import mazegeom as mg
from mazegeom.support import digits
from mazegeom.support.machine import cores

# The folder of each table, its title, and the tolerance that is asked.
TABLES = {
    "cases": ("Mazes and classical shapes", 1e-10),
    "awkward": ("Awkward shapes", 1e-8),
    "devices": ("Devices", 1e-9),
    "solids": ("Parts in space", 1e-2),
    "quirks": ("Drawings that test a reader", 1e-8),
    "layouts": ("Layouts", 1e-7),
}


def _row(file: Path, known: dict, tol: float) -> str:
    began = time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=mg.MazegeomWarning):
        solution = mg.solve(mg.load(file), tol)
    seconds = time.perf_counter() - began
    value, accuracy = known["capacity"], known["accuracy"]
    if not (solution.lower <= value * (1 + accuracy) and value * (1 - accuracy) <= solution.upper):
        raise SystemExit(f"The reference value {value} of {file} is outside the bounds: {solution}")
    source = known.get("source") or (f"a test of the reader: {known['about']}" if "about" in known else "none")
    if "published" in known:
        source += f", which has {known['published']}"
    cells = [f"`{file.stem}`", f"{value:.13g} (to {accuracy:.0e})", source.replace("|", "\\|")]
    cells += [" to ".join(digits.outward(solution.lower, solution.upper)), f"{seconds:.2f}"]
    return f"| {' | '.join(cells)} |"


def page(data: Path) -> str:
    lines = [
        "# Reference values\n",
        f"Every shape in `tests/data` whose capacity is known, solved while this page was made, on {cores()} "
        f"{platform.machine()} cores. Each reference lies within our bounds, to its own relative accuracy. The "
        "time includes reading the file. Where a source's own value is shown, the reference is a closer one.\n",
    ]
    for folder, (title, tol) in TABLES.items():
        lines += [f"## {title}\n", f"At the tolerance {tol:g}.\n"]
        lines += ["| Shape | Reference | Source | Our bounds | Seconds |", "|---|---|---|---|---:|"]
        for name, known in json.loads((data / folder / "references.json").read_text("utf-8")).items():
            lines.append(_row(data / folder / (name if Path(name).suffix else f"{name}.toml"), known, tol))
        lines.append("")
    return "\n".join(lines)
