"""The paper's tables, computed again."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from mazegeom import api
from mazegeom.condenser import Condenser
from mazegeom.families.paper import MODES, spiked_annulus, tangent_disks
from mazegeom.families.table import FAMILIES
from mazegeom.geometry.regions.partition import find_partition
from mazegeom.metrics.arguments import edges_of_k
from mazegeom.metrics.estimates import estimate, hyperbolic_measures
from mazegeom.metrics.uniformization import hyperbolic_distance
from mazegeom.solution import Solution
from mazegeom.studies.paper import classical, published
from mazegeom.studies.sweeps.rows import Row, slope

LARGER = {"square-maze": [20, 30, 50, 100], "circular-maze": [20, 30], "spiked-annulus": [40, 80, 160, 320]}
CUTS = (0.075, 0.1, 0.125, 0.15, 0.2, 0.25)
HYPERBOLIC_TOLERANCE = 1e-8  # the largest perimeter then has its two decimals
BY_DIAMETER = {bound.__name__: bound for bound in (classical.least_by_diameter, classical.log10_most_by_diameter)}
BY_PERIMETER = {bound.__name__: bound for bound in (classical.most_by_perimeter, classical.least_if_convex)}


@dataclass
class Recomputed:
    tables: dict[str, list[Row]] = field(default_factory=dict)
    solutions: dict[tuple[str, int], Solution] = field(default_factory=dict)  # at the paper's own sizes

    def add(self, table: str, **row: object) -> None:
        self.tables.setdefault(table, []).append(row)

    def of(self, table: str, family: str) -> list[Row]:
        return [row for row in self.tables[table] if row["family"] == family]


def _maze(results: Recomputed, family: str, size: int, solve: Callable[..., Solution]) -> None:
    shape = FAMILIES[family](size)
    printed, unknowns = published.CAPACITIES[family].get(size, (None, None))
    solution = solve(shape, 1e-12 if printed else 1e-8)
    found = estimate(shape)
    key = {"family": family, "size": size}
    difference = printed and printed / solution.capacity - 1
    bounds = {"capacity": solution.capacity, "lower": solution.lower, "upper": solution.upper}
    results.add(
        "capacities",
        **key,
        **bounds,
        published=printed,
        difference=difference,
        unknowns=solution.unknowns,
        published_unknowns=unknowns,
        published_error_exponent=published.ERROR_EXPONENTS[family].get(size),
    )
    ratios = {
        "perimeter_ratio": found.qh_perimeter,
        "gap_ratio": found.gap_estimate,
        "formula_ratio": 2 * (found.paper_length or 0),
    }
    results.add(
        "estimates",
        **key,
        published_length=published.LENGTHS[family].get(size),
        formula_length=found.paper_length,
        integral_length=found.qh_length,
        **{name: (value or 0) / solution.capacity for name, value in ratios.items()},
        quotient=found.quotient,
        capacity_over_quotient=solution.capacity / (found.quotient or 0),
        published_perimeter=published.PERIMETERS[family].get(size),
    )
    _hyperbolic(results, shape, key | {"capacity": solution.capacity})
    if printed:
        results.solutions[family, size] = solution
        for degree in range(2, published.HIGHEST_DEGREES[family] + 1):
            fixed = solve(shape, degree=degree)
            error = fixed.upper - solution.capacity
            known = error > 10 * (solution.upper - solution.lower)
            row = {"degree": degree, "unknowns": fixed.unknowns, "estimated_error": fixed.estimated_error}
            results.add("convergence", **key, **row, true_error=error if known else None)


def _hyperbolic(results: Recomputed, shape: Condenser, known: Row) -> None:
    """The hyperbolic measures of the maze that was added last, and without a hole the classical bounds."""
    perimeter = float(hyperbolic_measures(shape, HYPERBOLIC_TOLERANCE)[1])
    estimates = results.tables["estimates"][-1]
    bounds: Row = dict.fromkeys(["end_to_end", *BY_DIAMETER, *BY_PERIMETER])
    if known["family"] != "spiked-annulus":
        bounds["end_to_end"] = float(hyperbolic_distance(*_ends(shape), shape, HYPERBOLIC_TOLERANCE).distance)
        bounds |= {name: bound(bounds["end_to_end"]) for name, bound in BY_DIAMETER.items()}
        bounds |= {name: bound(perimeter) for name, bound in BY_PERIMETER.items()}
    results.add(
        "hyperbolic",
        **known,
        perimeter=perimeter,
        hyperbolic_ratio=2 / math.pi * perimeter / known["capacity"],
        perimeter_ratio=estimates["perimeter_ratio"],
        formula_ratio=estimates["formula_ratio"],
        **bounds,
    )


def _ends(shape: Condenser) -> tuple[complex, complex]:
    """The two loose ends of a maze's thread."""
    partition = find_partition(shape)
    pieces = np.bincount(partition.graph.ends[edges_of_k(partition)].ravel())
    first, last = partition.frame.outward(partition.graph.vertices[np.flatnonzero(pieces == 1)])
    return first, last


def _rates(results: Recomputed) -> None:
    def add(what: str, rows: list[Row], values: list[float], printed: float | None, sign: int = 1) -> None:
        sizes = [row["size"] for row in rows]
        results.add(
            "rates",
            family=rows[0]["family"],
            quantity=what,
            sizes=f"{sizes[0]} to {sizes[-1]}",
            rate=sign * slope(sizes, values),
            published=printed,
        )

    for family, printed in published.RATES.items():
        rows = results.of("capacities", family)
        count = len(published.CAPACITIES[family])
        add("capacity", rows[:count], [row["capacity"] for row in rows[:count]], printed)
        for k in range(count, len(rows)):
            add("capacity", rows[k - 1 : k + 1], [row["capacity"] for row in rows[k - 1 : k + 1]], None)
    rows = results.of("estimates", "circular-maze")[: len(published.CAPACITIES["circular-maze"])]
    for what, ratio in (("formula", "formula_ratio"), ("integral", "perimeter_ratio")):
        add(
            f"error of the perimeter by the {what}",
            rows,
            [row[ratio] - 1 for row in rows],
            published.PERIMETER_RATE,
            -1,
        )
    for row in results.of("capacities", "spiked-annulus"):
        results.add(
            "annulus", M=row["size"], over_channel_law=row["capacity"] / (row["size"] ** 2 * math.log(3.5) / math.pi)
        )


def recompute(quick: bool, progress: Callable[[str], object], threads: int) -> Recomputed:
    solve = partial(api.solve, threads=threads)
    results = Recomputed()
    for family, printed in published.CAPACITIES.items():
        for size in [*printed, *([] if quick else LARGER[family])]:
            progress(f"{family} {size}")
            _maze(results, family, size, solve)
    _rates(results)
    progress("tangent disks")
    n = published.DISKS
    whole = results.solutions["tangent-disks", n] = solve(tangent_disks(n), 1e-12)
    for cut in CUTS:
        sectors = {mode: solve(tangent_disks(n, cut=cut, mode=mode), 1e-12).capacity / n for mode in MODES}
        changes = {f"{mode}_change": n * value / whole.capacity - 1 for mode, value in sectors.items()}
        results.add("cuts", cut=cut, **sectors, **changes)
    for (spikes, degree), seconds in published.SECONDS.items():
        timed = solve(spiked_annulus(spikes), degree=degree)
        results.add(
            "timings",
            M=spikes,
            degree=degree,
            seconds=timed.seconds,
            unknowns=timed.unknowns,
            published_seconds=seconds,
        )
    return results
