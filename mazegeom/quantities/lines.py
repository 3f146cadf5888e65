"""The quasi-TEM modes of a non-magnetic transmission line, from its cross-section.

With the capacity C, and C₀ of the same conductors in a vacuum, both over ε₀ and for the same potentials:

    capacitance = ε₀ C        inductance = 1 / (c² ε₀ C₀)
    impedance = 1 / (c ε₀ √(C C₀))        effective permittivity = C / C₀

Losses are small corrections: they attenuate a mode by R / 2Z + G Z / 2 nepers a metre, and leave the rest as it is.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mazegeom.condenser import Condenser
from mazegeom.geometry.model.curves import edges_of
from mazegeom.geometry.model.description import potentials_of, refuse_films, refuse_loads
from mazegeom.geometry.regions.partition import find_partition
from mazegeom.options import checked, thread_count
from mazegeom.options.declaration import Kind
from mazegeom.quantities.rlgc import Matrices, has_losses, matrices_of
from mazegeom.quantities.skin import Skin, skin_of
from mazegeom.shapes.table import kind_of
from mazegeom.solution import Solution, capacity_of, condenser_of, plane_field
from mazegeom.solving import solution_within
from mazegeom.support import checks, units
from mazegeom.support.arrays import Real
from mazegeom.support.bounded import Bounded, around, between, inverse, product, root
from mazegeom.support.constants import EPSILON_0, LIGHT
from mazegeom.support.errors import InputError, brief, choices, warn

EVEN = 1  # the potential of the second conductor of a pair, with the first at 1
ODD = -1
DECIBELS = 20 / math.log(10)  # in a neper
SAME_SIZE = 1e-3  # relative; conductors whose outlines are as long as that may be a pair
SMALL_LOSS = 0.2  # R / ωL or G / ωC; beyond, what the first order leaves out passes a few percent


@dataclass(frozen=True)
class Mode:
    """Each value is a float with its own `lower` and `upper`. Those of the loss are estimates."""

    impedance: Bounded  # ohm
    inductance: Bounded  # H/m
    capacitance: Bounded  # F/m
    effective_permittivity: Bounded
    delay: Bounded  # s/m
    loss: Bounded | None  # dB/m; None without a frequency


@dataclass(frozen=True)
class Crosstalk:
    """Between two matched lines that are weakly coupled, as a share of a step on one of them."""

    aggressor: str
    victim: str
    near_end: Bounded  # once the line is longer than half the edge
    far_end: Bounded  # s/m: times the length, over the rise time


@dataclass(frozen=True)
class Line(Mode):
    """The mode that the condenser's own potentials drive, and those of a pair, for one of its conductors."""

    pair: tuple[str, str] | None
    even: Mode | None
    odd: Mode | None
    converged: bool
    reference: str  # the return
    frequency: float | None  # Hz
    matrices: Matrices
    crosstalk: tuple[Crosstalk, ...]
    skin: Skin | None
    condenser: Condenser = field(repr=False, compare=False)  # its cross-section

    @property
    def resistance(self) -> Real:
        """The matrix R, in ohm/m. `inductance` and `capacitance` are the driven mode's; `matrices` has all four."""
        return self.matrices.resistance

    @property
    def conductance(self) -> Real:
        """The matrix G, in S/m."""
        return self.matrices.conductance

    @property
    def differential_impedance(self) -> Bounded | None:
        """Between the two conductors of the pair: twice the odd mode's."""
        return None if self.odd is None else product(self.odd.impedance, 2)

    @property
    def common_impedance(self) -> Bounded | None:
        """Of the two together: half the even mode's."""
        return None if self.even is None else product(self.even.impedance, 0.5)


@dataclass(frozen=True)
class LineRequest:
    """What the user has said of a line, checked against its condenser."""

    frequency: float | None
    reference: int
    pair: tuple[int, int] | None

    @staticmethod
    def of(condenser: Condenser, frequency: object, reference: object, pair: object) -> LineRequest:
        refuse_films(condenser, "A transmission line")
        refuse_loads(condenser, "A transmission line")
        if kind_of(condenser) is not Kind.PLANE:
            raise InputError("A line is a shape in the plane, and this is a part in space. Give its cross-section.")
        names = condenser.names
        potentials = potentials_of(condenser)

        def number(name: object, what: str) -> int:
            if name not in names:
                raise InputError(f"{what} names no conductor: {brief(name)}. {choices(name, names)}")
            return names.index(str(name))

        both = None
        if pair is not None:
            given = (
                [name.strip() for name in pair.split(",")] if isinstance(pair, str) else checks.sequence(pair, "`pair`")
            )
            if len(given) != 2 or given[0] == given[1] or len(names) < 3:
                raise InputError(f"`pair` must name two different conductors beside the return, not {brief(pair)}.")
            both = number(given[0], "`pair`"), number(given[1], "`pair`")
        fixed = [k for k, potential in enumerate(potentials) if potential is not None and k not in (both or ())]
        nearest_zero = min(fixed or set(range(len(names))) - set(both or ()), key=lambda k: abs(potentials[k] or 0))
        chosen = nearest_zero if reference is None else number(reference, "`reference`")
        if chosen in (both or ()):
            raise InputError(f"Conductor {names[chosen]!r} cannot be both the `reference` and one of the `pair`.")
        return LineRequest(None if frequency is None else units.frequency(frequency, "`frequency`"), chosen, both)

    def check_losses(self, condenser: Condenser) -> None:
        if self.frequency is None and has_losses(condenser):
            raise InputError(
                "The line has a conductivity or a loss tangent, and losses depend on the frequency. Give `frequency`, "
                "such as 1GHz."
            )
        if self.frequency is not None and not has_losses(condenser):
            warn("No conductor has a conductivity and no material a loss tangent, so the line is taken as lossless.")


def line(
    condenser: Condenser | Solution,
    tol: float = 1e-8,
    *,
    progress: Callable[[str], object] | None = None,
    threads: int | None = None,
    frequency: float | str | None = None,
    reference: str | None = None,
    pair: Sequence[str] | None = None,
) -> Line:
    """The impedance, the modes and the matrices of the line that has this cross-section.

    A solution is used as it is, which saves one of the two solves. `converged` says whether both are within `tol`.
    Losses need a `frequency`, in Hz or such as "1GHz". The `reference` is the return: by default the first conductor
    at 0. The `pair` is by default the first driven conductor, and the one of its size to which it couples most.

    Args:
        condenser: The shape, or a solution of it.
        tol: The relative half width that is asked of the bounds.
        progress: Called with a few words at each stage.
        threads: By default, the number of cores.
        frequency: Of the losses, in Hz or as text.
        reference: The name of the return conductor.
        pair: The names of the two conductors of the even and odd modes.

    Returns:
        A `Line`, in ohms, and in H, F, s and dB for each metre.

    Example:
        >>> round(mg.line(mg.load("samples/coax.toml")).impedance, 2)
        85.47
    """
    tol = checked("tol", tol)
    threads = thread_count(threads)
    progress = checks.callback(progress, "`progress`")
    shape = condenser_of(condenser)
    request = LineRequest.of(shape, frequency, reference, pair)
    request.check_losses(shape)
    filled = condenser if isinstance(condenser, Solution) else solution_within(shape, tol, threads, progress)
    return line_of(filled, in_a_vacuum(filled, tol, progress, threads), tol, request)


def emptied(condenser: Condenser) -> Condenser:
    return replace(condenser, materials=(), permittivity=1.0, axis=None)


def in_a_vacuum(filled: Solution, tol: float, progress: Callable | None, threads: int | None) -> Solution:
    vacuum = emptied(filled.condenser)
    if vacuum == filled.condenser and plane_field(filled).error <= tol:
        return filled
    return solution_within(vacuum, tol, threads, progress)


def line_of(filled: Solution, empty: Solution, tol: float, request: LineRequest) -> Line:
    names = filled.conductors
    skin = None if request.frequency is None else skin_of(find_partition(empty.condenser), request.frequency)
    matrices = matrices_of(filled, empty, request.reference, request.frequency)
    pair = request.pair or _find_pair(empty)

    def mode(potentials: Real, capacity: Bounded, in_vacuum: Bounded, share: float) -> Mode:
        found = _mode(capacity, in_vacuum)
        if request.frequency is None:
            return found
        volts = np.delete(potentials - potentials[request.reference], request.reference)
        return replace(found, loss=_loss(found, matrices, volts * math.sqrt(share), request.frequency))

    def of_pair(second: int) -> Mode | None:
        if pair is None:
            return None
        potentials = np.zeros(len(names))
        potentials[list(pair)] = 1, second
        return mode(potentials, _half_energy(filled, potentials), _half_energy(empty, potentials), 0.5)

    driven = mode(filled.potentials / plane_field(filled).volts, capacity_of(filled), capacity_of(empty), 1.0)
    return Line(
        **vars(driven),
        pair=None if pair is None else (names[pair[0]], names[pair[1]]),
        even=of_pair(EVEN),
        odd=of_pair(ODD),
        converged=bool(plane_field(filled).error <= tol) and (empty is filled or empty.converged),
        reference=names[request.reference],
        frequency=request.frequency,
        matrices=matrices,
        crosstalk=_crosstalk(matrices, [names[k] for k in _driven(filled)]),
        skin=skin,
        condenser=filled.condenser,
    )


def _mode(filled: Bounded, empty: Bounded) -> Mode:
    """From the capacities with the materials and in a vacuum."""
    effective_permittivity = product(filled, inverse(empty))
    return Mode(
        impedance=inverse(product(root(product(filled, empty)), EPSILON_0, LIGHT)),
        inductance=inverse(product(empty, EPSILON_0, LIGHT**2)),
        capacitance=product(filled, EPSILON_0),
        effective_permittivity=effective_permittivity,
        delay=product(root(effective_permittivity), 1 / LIGHT),
        loss=None,
    )


def _loss(mode: Mode, matrices: Matrices, volts: Real, frequency: float) -> Bounded:
    """A mode's loss in dB/m, for potentials whose vᵀCv is its capacitance. Their currents then make a total of 1."""
    currents = np.linalg.solve(matrices.inductance, volts) * mode.inductance

    def form(matrix: Real, error: Real, drive: Real) -> tuple[float, float]:
        return float(drive @ matrix @ drive), float(np.abs(drive) @ error @ np.abs(drive))

    resistance, resistance_error = form(matrices.resistance, matrices.resistance_error, currents)
    conductance, conductance_error = form(matrices.conductance, matrices.conductance_error, volts)
    smallness = max(resistance / mode.inductance, conductance / mode.capacitance) / (2 * math.pi * frequency)
    if smallness > SMALL_LOSS:
        # The skin's reactance equals its resistance.
        series = resistance * (1 + 1j) + 2j * math.pi * frequency * mode.inductance
        lossy = cmath.sqrt(series / (conductance + 2j * math.pi * frequency * mode.capacitance))
        warn(
            f"The losses are not small at this frequency. The impedance and the delay are those of the line without "
            f"them; with them the impedance is {lossy.real:.3g}{lossy.imag:+.2g}j ohm."
        )
    z = mode.impedance
    nepers = (resistance / z + conductance * z) / 2
    # The skin's own inductance is R / ω, and so raises the impedance by half of R / ωL.
    error = (resistance_error / z + conductance_error * z) / 2 + nepers * (z.upper / z - 1 + smallness / 2)
    return around(DECIBELS * nepers, DECIBELS * error)


def _half_energy(solution: Solution, potentials: Real) -> Bounded:
    """Half of vᵀCv."""
    value = float(potentials @ solution.matrix @ potentials / 2)
    error = float(np.abs(potentials) @ solution.matrix_error @ np.abs(potentials) / 2)
    return between(max(value - error, 0.0), value + error)


def _driven(solution: Solution) -> list[int]:
    return [k for k, potential in enumerate(potentials_of(solution.condenser)) if potential]


def _find_pair(empty: Solution) -> tuple[int, int] | None:
    """Two conductors that are driven against each other; or a driven one, and its nearest neighbour of the same size.

    Equal capacities of their own do not make a pair: the outermost traces of a symmetric bus have those too.
    """
    condenser = empty.condenser
    potentials = potentials_of(condenser)
    driven = _driven(empty)
    if len(potentials) < 3 or None in potentials or 0 not in potentials:
        return None
    if len(driven) == 2 and sum(potentials[k] or 0 for k in driven) == 0:
        return driven[0], driven[1]
    first = driven[0]
    sizes = [float(edges_of(item.curves).length.sum()) for item in condenser.conductors]
    alike = [k for k, size in enumerate(sizes) if k != first and abs(size - sizes[first]) < SAME_SIZE * sizes[first]]
    if not alike:
        return None
    second = min(alike, key=lambda k: float(f"{empty.matrix[first, k]:.5g}"))
    return min(first, second), max(first, second)


def _crosstalk(matrices: Matrices, driven: list[str]) -> tuple[Crosstalk, ...]:
    """From the first driven conductor to each other, by the capacitive and inductive couplings kC and kL:

    near end = (kC + kL) / 4        far end = (kC - kL) delay / 2
    """
    names = matrices.conductors
    first = next((names.index(name) for name in driven if name in names), 0)

    def coupling(matrix: Real, error: Real) -> tuple[Real, Real]:
        scale = np.sqrt(matrix[first, first] * matrix.diagonal())
        own = error.diagonal() / matrix.diagonal()
        return np.abs(matrix[first]) / scale, (error[first] + np.abs(matrix[first]) * (own + own[first])) / scale

    electric, electric_error = coupling(matrices.capacitance, matrices.capacitance_error)
    magnetic, magnetic_error = coupling(matrices.inductance, matrices.inductance_error)
    error = electric_error + magnetic_error
    delays = np.sqrt(matrices.inductance.diagonal() * matrices.capacitance.diagonal())
    delay = np.sqrt(delays * delays[first])
    return tuple(
        Crosstalk(
            aggressor=names[first],
            victim=name,
            near_end=around((electric[k] + magnetic[k]) / 4, error[k] / 4),
            far_end=around((electric[k] - magnetic[k]) * delay[k] / 2, error[k] * delay[k]),
        )
        for k, name in enumerate(names)
        if k != first
    )
