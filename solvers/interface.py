"""What every solver takes and gives. Nothing above this asks which solver ran."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from mazegeom.shapes.interface import Shape
from mazegeom.solvers.certify.terminals import TerminalResults
from mazegeom.support.arrays import Real
from mazegeom.support.bounded import Bounded
from mazegeom.support.errors import InputError, MemoryShortage

if TYPE_CHECKING:
    from mazegeom.meshing.solids.coarse import Enclosure

Progress = Callable[[str], object]  # is told a few words at each stage
Solvable = TypeVar("Solvable", bound=Shape)


def _silent(words: str) -> None:
    """The progress that nobody is told."""


@dataclass(frozen=True)
class Request:
    tol: float  # the relative half width that is asked of the bounds
    threads: int | None = None
    progress: Progress = _silent
    degree: int | None = None  # with one, nothing adapts


class StopReason(Enum):
    CONVERGED = auto()
    FIXED_DEGREE = auto()
    ROUNDING = auto()  # the margins for it take up the tolerance
    COARSE_FIT = auto()  # so do those for fitted curves
    STALLED = auto()  # refining gains too little
    TOO_LARGE = auto()  # a finer solve would pass a limit
    MEMORY = auto()  # this says more of the machine at that moment than of the shape


@dataclass(frozen=True)
class Stop:
    """Why a solver stopped. Programs go by the reason; the explanation is a phrase for the user."""

    reason: StopReason = StopReason.CONVERGED
    explanation: str = ""

    @staticmethod
    def after(attempt: str, error: Exception) -> Stop:
        """The stop when this attempt at closer bounds has failed, and the earlier ones stand."""
        explanation = f"{attempt} failed ({str(error).rstrip('.') or 'out of memory'})"
        if isinstance(error, MemoryError | MemoryShortage):
            return Stop(StopReason.MEMORY, explanation)
        return Stop(StopReason.TOO_LARGE if isinstance(error, InputError) else StopReason.STALLED, explanation)

    @property
    def is_short(self) -> bool:
        """Whether the tolerance was missed."""
        return self.reason is not StopReason.CONVERGED


@dataclass(frozen=True)
class Singularity:
    """Near (x, y) the potential differs from the corner's own by up to intensity * r^exponent."""

    x: float
    y: float
    angle: float  # degrees of field round the corner
    exponent: float
    intensity: float  # potential over length^exponent
    error: float  # of the intensity: a bound between straight walls, and an estimate between curved ones
    z: float | None = None  # in space, where (x, y, z) is a point of a sharp edge


@dataclass(frozen=True)
class PeakField:
    """The greatest field, at (x, y) in the condenser's units. Where several places tie, it is one of them."""

    volts_per_metre: float
    error: float  # an estimate
    x: float
    y: float
    material: str | None  # in which it lies; None outside all materials
    z: float | None = None  # in space


@dataclass(frozen=True)
class Force:
    """In N/m; in space, in N. The bounds are estimates. A part is None if that move would tear it from a material."""

    x: Bounded | None
    y: Bounded | None
    z: Bounded | None = None  # in space


@dataclass(frozen=True)
class Highest:
    """The highest potential, and where it is, in the condenser's units. Where places tie, it is one of them."""

    potential: float
    error: float  # an estimate
    x: float
    y: float
    z: float | None = None  # None in the plane


class Field(TerminalResults, ABC):
    """A solver's result, in the shape's coordinates and potentials. Capacities and charges are over ε₀.

    It can be pickled: whatever cannot be, such as a search tree, is a `cached_property` and is made again.
    """

    stop: Stop
    unknowns: int  # of the largest system
    estimated_error: float | None = None  # of `upper`, where the solver has an estimator beside its bounds

    @abstractmethod
    def sample(self, points: Real) -> tuple[Real, Real]:
        """u (n,) and -∇u (n, d) at the points (n, d); NaN where there is no field."""

    @property
    @abstractmethod
    def energies(self) -> Real:
        """The energy in the background and in each material, for potentials from 0 to 1; empty if it is unknown."""

    @abstractmethod
    def share(self, weights: Real) -> Bounded:
        """The sum of those energies with these weights, over the capacity."""

    @property
    def enclosures(self) -> tuple[Enclosure, ...]:
        """The places where fine features were not followed, but enclosed."""
        return ()

    # A solver that cannot give one of these leaves it as it is.

    def singularities(self) -> list[Singularity]:
        """The corners where the field is infinite, strongest first."""
        raise _only_in_the_plane("The singular corners are")

    def peak_field(self, metres: float) -> PeakField | None:
        """The greatest field, if the shape's unit is so long; None if it is infinite."""
        raise _only_in_the_plane("The peak field is")

    def forces(self, metres: float) -> list[Force]:
        """The force on each conductor, if the shape's unit is so long."""
        raise _only_in_the_plane("The forces are")

    def highest(self) -> Highest:
        """The highest potential of the whole field, its surfaces included."""
        raise InputError("The highest potential is not found for this kind of shape. Take that of the conductors.")

    def film_conductance(self) -> float:
        """The integral of the film coefficient over all cooled surface."""
        raise _only_in_the_plane("The fin efficiency is")

    def __getstate__(self) -> dict[str, Any]:
        kind = type(self)
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(kind, name, None), cached_property)
        }


def _only_in_the_plane(what: str) -> InputError:
    return InputError(
        f"{what} found only for a solution in the plane, and that is one in space. Solve a cross-section."
    )


@dataclass(frozen=True)
class Solver(Generic[Solvable]):
    solve: Callable[[Solvable, Request], Field]
    default_tolerance: float
    # Refuses at once a shape whose coarsest solve would not fit in the memory.
    require_room: Callable[[Solvable, Request], None] = lambda shape, request: None
