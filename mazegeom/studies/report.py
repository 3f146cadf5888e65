"""The report on the paper: one self-contained page, and a CSV file for each table."""

from __future__ import annotations

import base64
import os
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

from mazegeom import __version__
from mazegeom.exporters.picture import image, rendered
from mazegeom.exporters.subject import Subject
from mazegeom.options import Options, thread_count
from mazegeom.solution import Solution, solved
from mazegeom.studies import figures, published
from mazegeom.studies.recompute import Results, recompute
from mazegeom.studies.rows import Row
from mazegeom.studies.tables import write_csv
from mazegeom.support import atomic, checks, digits
from mazegeom.support.errors import InputError

TITLE = "<title>Maze capacities, recomputed</title>"
TABLES = ("capacities", "estimates", "convergence", "rates", "annulus", "cuts", "timings")
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a202c; background: white;
  max-width: 68em; margin: 2em auto; padding: 0 1em }
p { max-width: 48em } h2 { margin-top: 2em } img { max-width: 100% }
.small img { width: 32% } .table { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: 14px; margin: 1em 0 }
td, th { padding: .2em .7em; text-align: right; border-bottom: 1px solid #e2e8f0 } td { white-space: nowrap }
"""
FORMATS = {
    "published": "",
    "difference": "+.1e",
    "seconds": ".2f",
    "published_seconds": ".0f",
    "rate": ".2f",
    "cut": "g",
    "quotient": ".6g",
}
FORMATS |= dict.fromkeys(("formula_length", "integral_length"), ".5f") | dict.fromkeys(
    ("notch", "insulate", "fill"), ".9f"
)
SHOWN = [("square-maze", 11), ("square-maze", 14), ("circular-maze", 5), ("circular-maze", 15)]
SHOWN += [("spiked-annulus", 10), ("spiked-annulus", 16), ("spiked-annulus", 20), ("tangent-disks", 6)]


def _text(row: Row, column: str) -> str:
    value = row[column]
    if column == "capacity":
        return digits.settled(row["lower"], row["upper"])
    if isinstance(value, float):
        return format(value, FORMATS.get(column, "+.1e" if column.endswith("change") else ".3f"))
    return "" if value is None else f"{value:,}" if isinstance(value, int) else str(value)


def html_table(rows: list[Row]) -> str:
    columns = [column for column in rows[0] if column not in ("lower", "upper")]
    head = "".join(f"<th>{escape(column.replace('_', ' '))}</th>" for column in columns)
    body = "".join(
        f"<tr>{''.join(f'<td>{escape(_text(row, column))}</td>' for column in columns)}</tr>\n" for row in rows
    )
    return f'<div class="table"><table>\n<tr>{head}</tr>\n{body}</table></div>'


def _embedded(png: bytes, about: str) -> str:
    return f'<img alt="{escape(about)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'


def _image(canvas: Any, about: str) -> str:
    return _embedded(rendered(canvas, dpi=100), about)


def _potential(solution: Solution, about: str) -> str:
    subject = Subject(solved(solution).region, Options(), solved(solution).result())
    return _embedded(image(subject, ".png", dpi=70), about)


def _p(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _capacities(results: Results) -> list[str]:
    rows = [row for row in results.tables["capacities"] if row["published"]]
    close = [row for row in rows if abs(row["difference"]) < 1e-8]
    far = [row for row in rows if abs(row["difference"]) >= 1e-8]
    above = sum(row["published"] > row["upper"] for row in close)
    others = " ".join(
        f"For {row['family']} {row['size']} the paper has {row['published']}, outside our bounds by "
        f"{row['difference']:.1e}; as the other rows agree, it is most likely a misprint or a slightly different "
        "shape."
        for row in far
    )
    return [
        "<h2>Capacities</h2>",
        _p(
            f"Our capacities show only the digits that a lower and an upper bound share. {len(close)} of the "
            f"{len(rows)} published values agree to {max(abs(row['difference']) for row in close):.1e} or better. "
            f"{above} of those lie above our upper bound: a finite-element energy is itself an upper bound, so not "
            f"all its 16 digits hold. {others} Our unknowns are counted after condensation, and the paper's before."
        ),
        html_table(results.tables["capacities"]),
        '<div class="small">'
        + "".join(_potential(results.solutions[key], f"potential, {key[0]} {key[1]}") for key in SHOWN)
        + "</div>",
        _image(figures.relief(results.solutions["spiked-annulus", 16]), "the potential of the annulus as a surface"),
        "<h2>Meshes and convergence</h2>",
        _p("Each corner has a rosette, solved in a conformal chart. An exported mesh fills it with graded layers."),
        _image(figures.meshes(results.solutions["circular-maze", 5]), "meshes of the circular maze"),
        _p("The auxiliary-subspace estimate of the error, with a point for each degree from 2 upward on one mesh."),
        _image(figures.convergence(results), "estimated error against unknowns"),
    ]


def _estimates(results: Results) -> list[str]:
    ratios = {
        "perimeter_ratio": "perimeter, integral",
        "formula_ratio": "perimeter, formula",
        "gap_ratio": "gap estimate",
    }
    return [
        "<h2>Estimates</h2>",
        _p(
            "The formulas are the paper's, and the integrals are of ds/d with the exact distance. They agree for the "
            "square maze. The circular maze's formula takes the distance to be 1/2m along each arc, and misses the "
            "ends. The annulus's has sin(π/2M) where the half-angle is π/M, and ignores the nearer walls. The paper "
            "truncates its lengths to whole numbers. The ratios are to the capacity. The gap estimate needs no "
            "calibration."
        ),
        html_table(results.tables["estimates"]),
        _image(
            figures.against_size(results, "estimates", ratios, "estimate / capacity"), "estimates over the capacity"
        ),
        _p(
            "The quotient area / d(K, ∂Ω)² bounds the capacity from above, and the paper believes its mazes nearly "
            "maximal. The square and circular mazes approach the bound. The annulus does not, as its channels widen "
            "outward."
        ),
        _image(
            figures.against_size(results, "estimates", {"capacity_over_quotient": ""}, "capacity / quotient"),
            "capacity over the quotient",
        ),
        "<h2>Rates</h2>",
        _p(
            "The fitted rates of the capacity agree at the paper's sizes. The annulus's 1.31 holds only there: with "
            "more spikes the rate rises to 2, and the capacity tends to that of its radial channels, M² ln(7/2)/π, "
            "so no new theory is needed. The published 0.92 for the circular perimeter's error follows from neither "
            "its formula nor the integral, though the integral comes close."
        ),
        html_table(results.tables["rates"]),
        html_table(results.tables["annulus"]),
        _image(
            figures.against_size(
                results, "capacities", {"capacity": "computed", "published": "published"}, "capacity", "log"
            ),
            "capacity against size",
        ),
        _image(figures.perimeter_error(results), "error of the circular maze's perimeter"),
    ]


def _cuts(results: Results) -> list[str]:
    whole = results.solutions["tangent-disks", 6]
    last = results.tables["cuts"][-1]
    return [
        "<h2>Cutting the cusps</h2>",
        _p(
            f"The paper's {published.SECTOR} is one sector: we find "
            f"{digits.settled(whole.lower / 6, whole.upper / 6)} for a sector and "
            f"{digits.settled(whole.lower, whole.upper)} for all six. It does not say what the cut does, so here are "
            "three readings, for one sector. Insulating and filling bracket the uncut value. At s = 1/4 the paper "
            f"reports a loss of roughly 3%; we find {-last['insulate_change']:.2%} insulated and "
            f"{-last['notch_change']:.2%} notched. The third side of the arc triangle is the arc through w + |v − w|."
        ),
        html_table(results.tables["cuts"]),
        _image(figures.cuts(results), "the arc triangle, and the loss against the cutting radius"),
        "<h2>Timings</h2>",
        _p(
            "For the spiked annulus. Ours include meshing, both bounds and the estimate. The machines and meshes "
            "differ."
        ),
        html_table(results.tables["timings"]),
    ]


def _require_room(folder: Path) -> None:
    """The report replaces an earlier one, and no other file."""
    index = folder / "index.html"
    atomic.check_writable(index)
    if index.exists() and TITLE.encode() in index.read_bytes():
        return
    for file in [index, *(folder / f"{name}.csv" for name in TABLES)]:
        if file.exists():
            raise InputError(
                f"The report would replace {file}, which is no part of one. Move it, or choose another folder."
            )


def write_report(
    folder: str | os.PathLike[str],
    quick: bool = False,
    *,
    progress: Callable[[str], object] | None = None,
    threads: int | None = None,
) -> list[Path]:
    """Compute the paper's tables and figures again. Returns index.html and the CSV files, all in the folder.

    `quick` keeps to the paper's own sizes.
    """
    folder = checks.path(folder, "The folder")
    quick = checks.flag(quick, "`quick`")
    progress = checks.callback(progress, "`progress`")
    threads = thread_count(threads)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from None
    _require_room(folder)
    results = recompute(quick, progress, threads)
    progress("drawing")
    page = [
        '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">',
        f"{TITLE}<style>{STYLE}</style><h1>Maze capacities, recomputed</h1>",
        _p(
            "The tables and figures of Hakula, Rainio and Vuorinen, Fast capacity computation for maze-like "
            "configurations (arXiv:2512.12836), by mazegeom "
            f"{__version__}.{' This quick report keeps to the sizes of the paper.' if quick else ''}"
        ),
        *_capacities(results),
        *_estimates(results),
        *_cuts(results),
        "</html>\n",
    ]
    for name, rows in results.tables.items():
        write_csv(rows, folder / f"{name}.csv")
    with atomic.writing(folder / "index.html") as draft:
        draft.write_text("\n".join(page), encoding="utf-8")
    return [folder / "index.html", *(folder / f"{name}.csv" for name in results.tables)]
