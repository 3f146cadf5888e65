"""What the report on the paper says, in the paper's order. A figure in the text is read from the results at hand."""

from __future__ import annotations

from itertools import pairwise

from mazegeom import __version__
from mazegeom.studies.paper import figures, hyperbolic_section, published, report_tables
from mazegeom.studies.paper.markup import figure, findings, heading, paragraph, span
from mazegeom.studies.paper.recompute import Recomputed
from mazegeom.studies.paper.report_tables import excess, within_estimate
from mazegeom.studies.sweeps.rows import slope
from mazegeom.support import digits

AGREEING = 1e-8  # a relative difference; far above any of the paper's error estimates


def _rate(results: Recomputed, family: str, quantity: str = "capacity") -> float:
    """Over the paper's own sizes."""
    return float(next(row["rate"] for row in results.of("rates", family) if row["quantity"] == quantity))


def _steps(results: Recomputed, family: str) -> list[str]:
    """The capacity's rate from each size to the next."""
    rows = results.of("capacities", family)
    steps = []
    for small, large in pairwise(rows):
        rate = slope([small["size"], large["size"]], [small["capacity"], large["capacity"]])
        steps.append(f"{rate:.2f} from {published.SYMBOLS[family]} = {small['size']} to {large['size']}")
    return steps


def _agreement(results: Recomputed) -> str:
    rows = [row for row in results.tables["capacities"] if row["published"]]
    close = [row for row in rows if abs(row["difference"]) < AGREEING]
    largest = digits.at_most(max(abs(row["difference"]) for row in close))
    beyond = "".join(
        f" In {published.TABLES[row['family']]}, for {published.SYMBOLS[row['family']]} = {row['size']}, the error is "
        f"at least {digits.below(excess(row))}, against an estimate of {10.0 ** -row['published_error_exponent']:g}."
        for row in close
        if not within_estimate(row)
    )
    return (
        "The text does not fix every shape, and each section below says how we read it. With those shapes, of the "
        f"{len(rows)} capacities in Tables 1, 2 and 4, we confirm {len(close)} to a relative {largest} or better. Of "
        f"these, {sum(excess(row) > 0 for row in close)} lie just above our upper bound, as the energy of a conforming "
        "finite-element solution should. If the paper's column |⌈log₁₀ ε⌉| = k means an absolute error of at most "
        f"10⁻ᵏ, then {sum(map(within_estimate, close))} are within its own error estimate.{beyond}"
    )


def _outliers(results: Recomputed) -> dict[str, str]:
    """By the paper's table."""
    found: dict[str, str] = {}
    for row in results.tables["capacities"]:
        if row["published"] and abs(row["difference"]) >= AGREEING:
            table = published.TABLES[row["family"]]
            found[table] = found.get(table, "") + (
                f"for {published.SYMBOLS[row['family']]} = {row['size']} the paper has {row['published']}, and we find "
                f"{digits.settled(row['lower'], row['upper'])} for the shape as we read it. As the other rows agree, "
                "that row may come from a slightly different shape. "
            )
    return found


def _annulus_rate(results: Recomputed, quick: bool) -> str:
    steps = _steps(results, "spiked-annulus")
    fitted = f"the rate over M = 10 to 20 is {_rate(results, 'spiked-annulus'):.2f}, as published, but it is not steady"
    if quick:
        return f"{fitted}: {steps[0]}, and {steps[-1]}. These sizes do not show its limit."
    last = results.tables["annulus"][-1]
    return (
        f"{fitted}: {steps[0]}, and {steps[-1]}. At M = {last['M']} the capacity is {last['over_channel_law']:.3f} "
        "times that of the radial channels alone, M² ln(7/2)/π, which points to the rate 2 of the other mazes."
    )


def _perimeter_rate(results: Recomputed) -> str:
    formula, integral = (
        _rate(results, "circular-maze", f"error of the perimeter by the {way}") for way in ("formula", "integral")
    )
    return (
        "if the error meant is perimeter / capacity − 1, and its rate is fitted over m = 5 to 15, it falls at the rate "
        f"{formula:.2f} by the formula, and {integral:.2f} by the integral. The paper has {published.PERIMETER_RATE}."
    )


def _sector(results: Recomputed) -> str:
    whole = results.solutions["tangent-disks", published.DISKS]
    sector = digits.settled(whole.lower / published.DISKS, whole.upper / published.DISKS)
    last = results.tables["cuts"][-1]
    return (
        f"with {published.DISKS} disks that touch at the radius 0.4, the reference value {published.SECTOR} is that of "
        f"one sector, for which we find {sector}; the whole has {digits.settled(whole.lower, whole.upper)}. The text "
        f"does not say what the cut does, so we had to guess. At s = {last['cut']:g} the loss is "
        f"{-last['insulate_change']:.2%} if it takes its disk from the field, behind an insulated rim, and "
        f"{-last['notch_change']:.2%} if it takes it from K. The paper's 3% may be for a cut that we did not try."
    )


def _summary(results: Recomputed, quick: bool) -> list[str]:
    scope = "This quick report keeps to the paper's own sizes." if quick else "Larger mazes are added to its own."
    differences = {
        **_outliers(results),
        "Figure 6": _perimeter_rate(results),
        "Table 4, continued": "if each radial part of the thread lies midway between two spikes, as the published "
        "capacities confirm, its angle to them is π/M. The formula for its length has sin(π/2M).",
        "Figure 9": _annulus_rate(results, quick),
        "Figure 10": _sector(results),
        hyperbolic_section.LABEL: hyperbolic_section.finding(results, quick),
    }
    return [
        paragraph(
            "The results of Hakula, Rainio and Vuorinen, Fast capacity computation for maze-like configurations "
            f"(arXiv:2512.12836), computed again by mazegeom {__version__}. Sections, tables and figures carry the "
            f"paper's numbers. {scope}"
        ),
        heading("Summary"),
        paragraph(_agreement(results)),
        paragraph("We differ from the paper, or can add to it, in these places:"),
        findings(differences),
    ]


def _method(results: Recomputed) -> list[str]:
    ratios = [row["estimated_error"] / row["true_error"] for row in results.tables["convergence"] if row["true_error"]]
    return [
        heading("Section 2.4: the method"),
        paragraph(
            "Each capacity is enclosed. The energy of a computed potential is an upper bound (Dirichlet's principle), "
            "and that of its conjugate gives a lower bound (Thomson's principle). Both allow for the estimated errors "
            "of quadrature and rounding, and are printed rounded outward. The arithmetic is floating-point, so they "
            "are not a formal proof."
        ),
        paragraph(
            "The paper's column |⌈log₁₀ ε⌉| = k is read as an absolute error of at most 10⁻ᵏ. Our N counts the "
            "unknowns that remain after static condensation, so it is not comparable with the paper's. Figures 3, 5 "
            "and 9 show our own auxiliary-subspace estimate. Where the bounds resolve the true error, that estimate is "
            f"{min(ratios):.2f} to {max(ratios):.2f} times it."
        ),
        figure(
            "Figure 1",
            "The solver surrounds each singular corner with a rosette, which it solves in a conformal chart, and takes "
            "each channel as one cell. A mesh that is exported has geometrically graded layers at the corners instead.",
            figures.meshes(results, "circular-maze", 5),
        ),
    ]


def _potentials(results: Recomputed, label: str, family: str, *sizes: int) -> str:
    drawings = [figures.potential(results, family, size) for size in sizes]
    return figure(label, "The potential, with an equipotential at each tenth.", *drawings, half=True)


def _convergence(results: Recomputed, label: str, family: str) -> str:
    sizes = list(published.CAPACITIES[family])
    symbol = published.SYMBOLS[family]
    caption = (
        f"(a) The estimated error for p = 2 to {published.HIGHEST_DEGREES[family]}, on one mesh for each size. "
        f"(b) The capacity grows at the rate {_rate(results, family):.3f} over {symbol} = {sizes[0]} to {sizes[-1]}; "
        f"the paper has {published.RATES[family]}. Against its 1/(2{symbol}), the slope only changes sign."
    )
    return figure(label, caption, figures.convergence(results, family))


def _square_maze(results: Recomputed) -> list[str]:
    family = "square-maze"
    return [
        heading("Sections 3.1 and 3.2: the square maze"),
        _potentials(results, "Figure 2", family, 11, 14),
        report_tables.capacities(results, family),
        report_tables.lengths(results, family),
        paragraph(
            "The integral is taken along the thread, with d the exact distance to the walls. It confirms the formula. "
            f"The perimeter over the capacity goes from {span(results.of('estimates', family), 'perimeter_ratio')}."
        ),
        _convergence(results, "Figure 3", family),
    ]


def _circular_maze(results: Recomputed) -> list[str]:
    family = "circular-maze"
    return [
        heading("Sections 3.3 to 3.5: the circular maze"),
        paragraph(
            "We read the construction with θₖ₊₁ = θₖ + αₖ, and the radial wall at θₖ running outward from rₖ. "
            "That is the shape which gives the published capacities."
        ),
        _potentials(results, "Figure 4", family, 5, 15),
        report_tables.capacities(results, family),
        report_tables.lengths(results, family),
        paragraph(
            "The published lengths are those of the formula, with the fraction dropped. The formula takes the distance "
            "to be 1/(2m) along each whole arc, and so departs a little from the integral at the turns."
        ),
        _convergence(results, "Figure 5", family),
        figure("Figure 6", f"Circular maze: {_perimeter_rate(results)}", figures.perimeter_error(results)),
    ]


def _spiked_annulus(results: Recomputed, quick: bool) -> list[str]:
    family = "spiked-annulus"
    return [
        heading("Section 4: the spiked annulus"),
        paragraph("The parameters of Table 3 are r₀ = 1/4, r₁ = 1, l₀ = l₁ = 1/2, R₀ = 3/8 and R₁ = 7/8."),
        _potentials(results, "Figure 7", family, 10, 16, 20),
        figure("Figure 8", "The potential in relief.", figures.reliefs(results, family, 16)),
        report_tables.capacities(results, family),
        report_tables.lengths(results, family),
        paragraph(
            "A radial part of the thread lies at the angle π/M from the spikes beside it, and the formula has "
            "sin(π/2M). That about doubles its length, which would explain why the length, and not the perimeter, "
            "seemed to fit the capacity here. The formula also leaves out the walls that are nearer at the turns. By "
            "the integral, the perimeter over the capacity goes from "
            f"{span(results.of('estimates', family), 'perimeter_ratio')}."
        ),
        _convergence(results, "Figure 9", family),
        paragraph(f"On the question of Section 4.3: {_annulus_rate(results, quick)}"),
        *([] if quick else [report_tables.channel_law(results)]),
        report_tables.timings(results),
    ]


def _tangent_disks(results: Recomputed) -> list[str]:
    return [
        heading("Section 5: the tangent disks"),
        paragraph(
            "We take six disks that touch at the radius 0.4 in the unit disk. On the scale of Section 5.1, where they "
            "touch at 1, the cutting circle of radius s is centred at 1 + s, and S₃ is the arc through w + |v − w|. "
            "We could not tell from the text what the cut does, so here are three readings. Notched, the cutting disk "
            "is taken from K. Insulated, it is taken from the field, behind an insulated rim. Filled, it is added to "
            "K. The last two enclose the uncut capacity."
        ),
        figure(
            "Figure 10",
            "(a) The potential of the whole configuration.",
            figures.potential(results, "tangent-disks", published.DISKS),
            half=True,
        ),
        figure(
            "Figure 10, continued",
            f"(b) The arc triangle with two cutting circles. (c) The change of the capacity: {_sector(results)}",
            figures.cuts(results),
        ),
        report_tables.cuts(results),
    ]


def _across_mazes(results: Recomputed) -> list[str]:
    estimates = {
        "perimeter_ratio": "perimeter by the integral",
        "formula_ratio": "perimeter by the formula",
        "gap_ratio": "gap estimate",
    }
    quotients = "; ".join(
        f"{published.NAMES[family].lower()}, {span(results.of('estimates', family), 'capacity_over_quotient')}"
        for family in published.CAPACITIES
    )
    return [
        heading("The three mazes together"),
        report_tables.rates(results),
        figure(
            "The estimates",
            "For the square maze the formula (rings) equals the integral. The gap estimate is ours: the integral of "
            "ds/g over both sides of the thread, with g the distance along the normal to the wall. It needs no "
            "analysis of the case.",
            figures.ratios(results, estimates, "estimate / capacity"),
        ),
        figure(
            "The quotient of Section 1",
            f"No capacity exceeds area / d(K, ∂Ω)². The share of it that is reached: {quotients}. The channels of the "
            "annulus widen outward, so most of their length is far wider than the least distance.",
            figures.ratios(results, {"capacity_over_quotient": ""}, "capacity / quotient"),
        ),
    ]


def body(results: Recomputed, quick: bool) -> list[str]:
    """The page below its title, as pieces of HTML."""
    return [
        *_summary(results, quick),
        *_method(results),
        *_square_maze(results),
        *_circular_maze(results),
        *_spiked_annulus(results, quick),
        *_tangent_disks(results),
        *_across_mazes(results),
        *hyperbolic_section.section(results, quick),
    ]
