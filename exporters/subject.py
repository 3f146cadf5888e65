"""What a writer is given: a shape, the options, and perhaps a solution."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from mazegeom.geometry.model.description import FLOATING, Description, Placement
from mazegeom.geometry.regions.domain import Domain
from mazegeom.geometry.regions.plain import PlainDomain, find_domain
from mazegeom.geometry.regions.region import Region
from mazegeom.options import Options, thread_count
from mazegeom.support import units
from mazegeom.support.arrays import Complex, Real
from mazegeom.support.bounded import Bounded

if TYPE_CHECKING:
    from mazegeom.meshing.graded.plane_mesh import PlaneMesh
    from mazegeom.meshing.graded.settings import MeshSettings
    from mazegeom.shaping.solids.parts import Part

# Options, under their names in MeshSettings.
MESHING: tuple[str, ...] = (
    "order",
    "layers",
    "grading",
    "quads",
    "all_quads",
    "max_size",
    "for_degree",
    "for_accuracy",
)
MESHING += ("grade", "size_at", "edge_layers")


@dataclass(frozen=True, eq=False)
class Result:
    """A solution, as far as a writer needs one. Points are in the condenser's coordinates."""

    caption: str
    potentials: Real  # of all conductors, the floating ones included
    sample: Callable[[Complex], tuple[Real, Complex]]  # the potential and the field; NaN where there is none
    nodal_values: Callable[[PlaneMesh], dict[str, Real]]
    field_lines: Callable[[int], Complex]  # (segments, 2), of so many lines


@dataclass(frozen=True)
class Marks:
    """What a picture of a reading shows besides the shape."""

    pieces: Sequence[complex] = ()  # in the order of their numbers
    repairs: Sequence[complex] = ()
    gaps: Sequence[complex] = ()


class AnySubject(ABC):
    """What every writer is given."""

    options: Options
    name: str  # of the shape, if its source has one

    @property
    def title(self) -> str:
        return self.name if self.options.title is None else self.options.title

    @property
    @abstractmethod
    def units(self) -> str | None: ...

    @property
    def millimetres(self) -> float:
        """In one of the shape's units."""
        return units.millimetres(self.units)

    @property
    def threads(self) -> int:
        return thread_count(self.options.threads)

    def length(self, option: str) -> float | None:
        return self.options.length(option, self.units)


class BaseSubject(AnySubject):
    """A condenser, in the plane or in space."""

    @property
    @abstractmethod
    def condenser(self) -> Description: ...

    @property
    def units(self) -> str | None:
        return self.condenser.units

    @property
    def title(self) -> str:
        """A shape that has no name goes by its conductors'."""
        return super().title or (", ".join(self.condenser.names) if self.options.title is None else "")


class PlaneSubject(AnySubject):
    """What has a plane domain to mesh: a condenser, or a plain domain."""

    meshes: dict[MeshSettings, PlaneMesh]  # so that several files share one
    result: Result | None

    @property
    @abstractmethod
    def domain(self) -> Domain: ...

    @property
    def placement(self) -> Placement | None:
        return None

    @property
    def mesh_options(self) -> tuple[str, ...]:
        """Those that `mesh` reads."""
        return (*MESHING, "far") if self.domain.unbounded else MESHING

    def settings(self, defaults: MeshSettings) -> MeshSettings:
        """The format's own, where the user has given none."""
        given = {name: getattr(self.options, name) for name in self.mesh_options}
        given["max_size"] = self.length("max_size")
        for name in ("size_at", "edge_layers"):
            given[name] = given[name] and tuple(
                replace(wish, value=units.length(wish.value, self.units, f"`{name}`")) for wish in given[name]
            )
        given = {name: value for name, value in given.items() if value is not None}
        settings = replace(defaults, **given, fixed=frozenset(given), waves=isinstance(self, DomainSubject))
        if settings.lean and "quads" not in given:  # at a high degree, one has half the unknowns of two triangles
            return replace(settings, quads=settings.may_mix)
        return settings

    def mesh(self, defaults: MeshSettings) -> PlaneMesh:
        from mazegeom.meshing.graded.steps import graded

        settings = self.settings(defaults)
        if settings not in self.meshes:
            self.meshes[settings] = graded(self.domain, settings)
        return self.meshes[settings]


@dataclass(frozen=True, eq=False)
class Subject(BaseSubject, PlaneSubject):
    region: Region
    options: Options
    result: Result | None = None
    marks: Marks | None = None
    meshes: dict[MeshSettings, PlaneMesh] = field(default_factory=dict)
    capacity: Bounded | None = None  # given a solution
    name: str = ""

    @property
    def condenser(self) -> Description:
        return self.region.condenser

    @property
    def domain(self) -> Domain:
        return self.region.domain

    @property
    def placement(self) -> Placement | None:
        return self.condenser.placement

    @property
    def floats(self) -> bool:
        return any(conductor.potential == FLOATING for conductor in self.condenser.conductors)

    @cached_property
    def conductors(self) -> list[Part]:
        from mazegeom.shaping.solids.parts import conductor_parts

        return conductor_parts(self.region.partition)


@dataclass(frozen=True, eq=False)
class DomainSubject(PlaneSubject):
    plain: PlainDomain
    options: Options
    meshes: dict[MeshSettings, PlaneMesh] = field(default_factory=dict)
    name: str = ""
    result: None = None

    @cached_property
    def domain(self) -> Domain:
        return find_domain(self.plain)

    @property
    def units(self) -> str | None:
        return self.plain.units
