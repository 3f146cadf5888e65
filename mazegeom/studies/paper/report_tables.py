"""The tables of the report on the paper, with the published figures beside ours."""

from __future__ import annotations

from mazegeom.families.paper import MODES
from mazegeom.studies.paper import markup, published
from mazegeom.studies.paper.markup import Column
from mazegeom.studies.paper.recompute import Recomputed
from mazegeom.studies.sweeps.rows import Row
from mazegeom.support import digits

PAPER = "Published"
OURS = "Recomputed"
READINGS = {"notch": "notched", "insulate": "insulated", "fill": "filled"}


def _cell(value: float | None, form: str = "") -> str:
    return "" if value is None else format(value, form)


def _as_printed(capacity: float, family: str) -> str:
    """With the trailing zeros that give a table's rows the same decimals."""
    decimals = max(len(repr(value).partition(".")[2]) for value, _ in published.CAPACITIES[family].values())
    whole, _, fraction = repr(capacity).partition(".")
    return f"{whole}.{fraction.ljust(decimals, '0')}"


def excess(row: Row) -> float:
    """How far a published capacity lies above our upper bound: the least that its error can be."""
    return float(row["published"] - row["upper"])


def within_estimate(row: Row) -> bool:
    """Whether the published capacity is as near to all values between our bounds as its error column says."""
    error = max(abs(row["published"] - row[bound]) for bound in ("lower", "upper"))
    return bool(error <= 10.0 ** -row["published_error_exponent"])


def capacities(results: Recomputed, family: str) -> str:
    rows: list[dict[Column, str]] = []
    for row in results.of("capacities", family):
        lower, upper = digits.outward(row["lower"], row["upper"])
        printed = row["published"] is not None
        rows.append(
            {
                ("", published.SYMBOLS[family]): str(row["size"]),
                (PAPER, "capacity"): _as_printed(row["published"], family) if printed else "",
                (PAPER, "|⌈log₁₀ ε⌉|"): _cell(row["published_error_exponent"]),
                (PAPER, "N"): _cell(row["published_unknowns"], ","),
                (OURS, "lower bound"): lower,
                (OURS, "upper bound"): upper,
                (OURS, "N"): f"{row['unknowns']:,}",
                ("Comparison", "published − upper"): f"{excess(row):.1e}" if printed else "",
                ("Comparison", "within ε"): ("yes" if within_estimate(row) else "no") if printed else "",
            }
        )
    caption = f"{published.NAMES[family]}: the capacity. The paper's is at p = {published.HIGHEST_DEGREES[family]}."
    return markup.table(published.TABLES[family], caption, rows)


def lengths(results: Recomputed, family: str) -> str:
    formula = f"Formula of {published.FORMULAS[family]}"
    rows = [
        {
            ("", published.SYMBOLS[family]): str(row["size"]),
            (PAPER, "length"): _cell(row["published_length"]),
            (PAPER, "perimeter"): _cell(row["published_perimeter"]),
            (formula, "length"): f"{row['formula_length']:.3f}",
            (formula, "perimeter / capacity"): f"{row['formula_ratio']:.4f}",
            ("Integral of ds/d", "length"): f"{row['integral_length']:.3f}",
            ("Integral of ds/d", "perimeter / capacity"): f"{row['perimeter_ratio']:.4f}",
        }
        for row in results.of("estimates", family)
    ]
    caption = f"{published.NAMES[family]}: the quasihyperbolic length and perimeter of the thread."
    return markup.table(f"{published.TABLES[family]}, continued", caption, rows)


def rates(results: Recomputed) -> str:
    rows = [
        {
            ("", "maze"): published.NAMES[row["family"]],
            ("", "quantity"): row["quantity"],
            ("", "sizes"): row["sizes"],
            ("Rate", "published"): _cell(row["published"]),
            ("Rate", "recomputed"): f"{row['rate']:.3f}",
        }
        for row in results.tables["rates"]
    ]
    return markup.table("Rates", "Those of Figures 3(b), 5(b), 6 and 9(b), by least squares in the logarithms.", rows)


def channel_law(results: Recomputed) -> str:
    rows = [
        {("", "M"): str(row["M"]), ("", "capacity / (M² ln(7/2)/π)"): f"{row['over_channel_law']:.4f}"}
        for row in results.tables["annulus"]
    ]
    return markup.table("The radial channels", "The spiked annulus against its channels alone.", rows)


def cuts(results: Recomputed) -> str:
    rows = [
        {
            ("", "s"): f"{row['cut']:g}",
            **{("Capacity of one sector", READINGS[mode]): f"{row[mode]:.9f}" for mode in MODES},
            **{("Relative change", READINGS[mode]): f"{row[f'{mode}_change']:+.1e}" for mode in MODES},
        }
        for row in results.tables["cuts"]
    ]
    return markup.table("The cuts", "The values behind Figure 10(c).", rows)


def timings(results: Recomputed) -> str:
    rows = [
        {
            ("", "M"): str(row["M"]),
            ("", "p"): str(row["degree"]),
            (PAPER, "seconds"): f"{row['published_seconds']:.1f}",
            (OURS, "seconds"): f"{row['seconds']:.2f}",
            (OURS, "N"): f"{row['unknowns']:,}",
        }
        for row in results.tables["timings"]
    ]
    caption = (
        "Spiked annulus: times. The paper's are the sum of its three columns. Ours were taken as this report was "
        "written, and include meshing, both bounds and the estimate. Machines and meshes differ, and so does the "
        "accuracy at a given p."
    )
    return markup.table("Table 5", caption, rows)
