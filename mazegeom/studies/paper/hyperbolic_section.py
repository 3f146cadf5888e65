"""The report's section on the hyperbolic metric: its figures, its tables, and what they show."""

from __future__ import annotations

import math

from mazegeom.studies.paper import figures, markup, published
from mazegeom.studies.paper.markup import Column, figure, heading, paragraph, span
from mazegeom.studies.paper.recompute import Recomputed

LABEL = "The hyperbolic perimeter"
WITHOUT_HOLE = ("square-maze", "circular-maze")
# Over the log-length ln(3/2) the thread runs along the middle of its channel. Over ln(14/9) two threads share a channel
# twice as wide. Each then has half the capacity, but 1/√2 of the density.
CHANNEL_LIMIT = (2 * math.log(3 / 2) + math.sqrt(2) * math.log(14 / 9)) / math.log(7 / 2)


def _ratios(results: Recomputed, family: str) -> str:
    return span(results.of("hyperbolic", family), "hyperbolic_ratio")


def finding(results: Recomputed, quick: bool) -> str:
    """For the summary."""
    square, circular, annulus = (_ratios(results, family) for family in published.CAPACITIES)
    verdict = (
        "So the one constant leaves a larger error there, and these sizes do not show its limit."
        if quick
        else "So the one constant does not serve the annulus."
    )
    return (
        f"2/π of the thread's hyperbolic perimeter, over the capacity, goes from {square} for the square maze, from "
        f"{circular} for the circular maze, and from {annulus} for the spiked annulus. {verdict}"
    )


def _perimeters(results: Recomputed) -> str:
    over = "Over the capacity"
    rows: list[dict[Column, str]] = [
        {
            ("", "maze"): published.NAMES[row["family"]],
            ("", "size"): str(row["size"]),
            ("", "capacity"): f"{row['capacity']:.2f}",
            ("Hyperbolic", "perimeter L"): f"{row['perimeter']:.2f}",
            ("Hyperbolic", "2L/π"): f"{2 / math.pi * row['perimeter']:.2f}",
            (over, "2L/π"): f"{row['hyperbolic_ratio']:.4f}",
            (over, "quasihyperbolic perimeter"): f"{row['perimeter_ratio']:.4f}",
            (over, "the paper's formula"): f"{row['formula_ratio']:.4f}",
        }
        for row in results.tables["hyperbolic"]
    ]
    return markup.table(LABEL, "Both sides of the thread count, and the curvature is −1.", rows)


def _bounds(results: Recomputed) -> str:
    rows: list[dict[Column, str]] = [
        {
            ("", "maze"): published.NAMES[row["family"]],
            ("", "m"): str(row["size"]),
            ("", "t"): f"{row['end_to_end']:.2f}",
            ("", "lower bound by t"): f"{math.floor(row['least_by_diameter']):,}",
            ("", "capacity"): f"{row['capacity']:,.0f}",
            ("Upper bounds", "by L"): f"{math.ceil(row['most_by_perimeter']):,}",
            ("Upper bounds", "by the diameter"): f"over 1e{math.floor(row['log10_most_by_diameter'])}",
            ("", "lower bound by L, were K convex"): f"{row['least_if_convex']:,.0f}",
        }
        for row in results.tables["hyperbolic"]
        if row["family"] in WITHOUT_HOLE
    ]
    caption = "t is the hyperbolic distance between the thread's ends, so its diameter is at least t."
    return markup.table("The classical bounds", caption, rows)


def _annulus(results: Recomputed, quick: bool) -> str:
    cause = (
        "In the annulus the thread keeps to the middle of a channel only between the radii 1/2 and 3/4. Past a spike's "
        "tip, two of its parts share one channel. They shield each other, and the perimeter counts their inner sides "
        "all the same."
    )
    if quick:
        return cause
    rows = results.of("hyperbolic", "spiked-annulus")[-3:]
    gaps = ", ".join(f"{CHANNEL_LIMIT - row['hyperbolic_ratio']:.4f} at M = {row['size']}" for row in rows)
    return (
        f"{cause} If the channels alone count, and the turns do not, the ratio tends to (2 ln(3/2) + √2 ln(14/9)) / "
        f"ln(7/2) = {CHANNEL_LIMIT:.4f}. That is an estimate, and no proof. The figures fall short of it by {gaps}."
    )


def _on_the_bounds(results: Recomputed) -> str:
    rows = [row for family in WITHOUT_HOLE for row in results.of("hyperbolic", family)]

    def over_capacity(column: str) -> str:
        ratios = [row[column] / row["capacity"] for row in rows]
        return f"{min(ratios):.3f} to {max(ratios):.3f} times the capacity"

    too_high = sum(row["least_if_convex"] > row["capacity"] for row in rows)
    return (
        f"In these {len(rows)} mazes the lower bound by t is {over_capacity('least_by_diameter')}, and the upper bound "
        f"by L is {over_capacity('most_by_perimeter')}. The upper bound by the diameter grows as exp(t/2), and says "
        "nothing of a maze. The lower bound by L does not apply, as a thread that turns is not convex: it exceeds the "
        f"capacity in {too_high} of the {len(rows)}."
    )


def section(results: Recomputed, quick: bool) -> list[str]:
    estimates = {
        "hyperbolic_ratio": "2/π of the hyperbolic perimeter",
        "perimeter_ratio": "quasihyperbolic perimeter",
    }
    return [
        heading("Beyond the paper: the hyperbolic metric"),
        paragraph(
            "Section 3.1 would estimate the capacity by the hyperbolic perimeter L of the thread, but takes the "
            "quasihyperbolic one, as L is hard to find. We find it from Green's function, or in the annulus from the "
            "potential between its two walls. Its estimated error is below the last digit shown. Along the middle of "
            "a straight channel of width w, each unit of length has the capacity 4/w and the perimeter 2π/w. So the "
            "constant is 2/π, and nothing is fitted."
        ),
        _perimeters(results),
        figure(
            "The two perimeters",
            finding(results, quick),
            figures.ratios(results, estimates, "estimate / capacity", "hyperbolic"),
        ),
        paragraph(_annulus(results, quick)),
        paragraph(
            "The classical bounds assume a connected K in a domain without holes, which leaves out the annulus. With "
            "the hyperbolic diameter t, the capacity is at least that of a geodesic segment, 2π/μ(tanh(t/2)), where μ "
            "is Grötzsch's modulus. It is at most that of Jung's disk, 2π/arsinh(√3/(2 sinh(t/2))). With the perimeter "
            "L it is at most that of a disk, 2π/arsinh(2π/L), and if K is convex in the metric it is at least "
            "2π/μ(tanh(L/4)). These are the forms that Nasser, Rainio and Vuorinen compute in Condenser capacity and "
            "hyperbolic diameter (arXiv:2011.06293) and Condenser capacity and hyperbolic perimeter (arXiv:2103.10237)."
        ),
        _bounds(results),
        paragraph(_on_the_bounds(results)),
    ]
