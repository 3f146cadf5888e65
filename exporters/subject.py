"""What an exporter is given: a shape, the options, and perhaps a field to sample."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from mazegeom.geometry.description import FLOATING, Description
from mazegeom.geometry.region import Region
from mazegeom.meshing.graded import MeshSettings, PlaneMesh, graded
from mazegeom.options import Options
from mazegeom.shaping.parts import Part, conductor_parts
from mazegeom.support import units
from mazegeom.support.arrays import Array

# Told apart with any colour vision (Paul Tol's vibrant scheme); the first, a grey, is usually the ground.
COLOURS = ("#4a5568", "#ee7733", "#0077bb", "#009988", "#cc3311", "#33bbee", "#ee3377")
MATERIAL_COLOURS = ("#bbcc33", "#aadde0", "#ffccaa", "#ccbbee", "#eedd88")


def colour(k: int, palette: Sequence[str] = COLOURS) -> str:
    return palette[k % len(palette)]


def channels(hex_colour: str) -> tuple[int, int, int]:
    return int(hex_colour[1:3], 16), int(hex_colour[3:5], 16), int(hex_colour[5:7], 16)


def one_line(text: str) -> str:
    """Users' text without the characters that no text format can hold."""
    return re.sub("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]", " ", text)


@dataclass(frozen=True)
class Result:
    """A solution, as far as an exporter needs one."""

    caption: str
    values: Callable[[PlaneMesh], dict[str, Array]]
    field_lines: Callable[[int], Array]


@dataclass(frozen=True)
class Marks:
    """What a picture of a reading shows besides the shape."""

    pieces: Sequence[complex] = ()  # in the order of their numbers
    repairs: Sequence[complex] = ()
    gaps: Sequence[complex] = ()


@dataclass(frozen=True, eq=False)
class Subject:
    region: Region
    options: Options
    result: Result | None = None
    marks: Marks | None = None
    potentials: Array | None = None  # of all conductors, where some float
    _meshes: dict[MeshSettings, PlaneMesh] = field(default_factory=dict)

    @property
    def condenser(self) -> Description:
        return self.region.condenser

    @property
    def floats(self) -> bool:
        return any(conductor.potential == FLOATING for conductor in self.condenser.conductors)

    @property
    def millimetres(self) -> float:
        """In one of the condenser's units."""
        return units.millimetres(self.condenser.units)

    def length(self, option: str) -> float | None:
        return self.options.length(option, self.condenser.units)

    @cached_property
    def conductors(self) -> list[Part]:
        return conductor_parts(self.region.layout)

    def mesh(self, defaults: MeshSettings) -> PlaneMesh:
        """With the format's own settings, where the user has given none."""
        given = {name: getattr(self.options, name) for name in ("order", "layers", "grading", "quads", "far")}
        given["max_size"] = self.length("max_size")
        settings = replace(defaults, **{name: value for name, value in given.items() if value is not None})
        if settings not in self._meshes:
            self._meshes[settings] = graded(self.region.domain, settings)
        return self._meshes[settings]


def describe(mesh: PlaneMesh) -> str:
    notes = [mesh.summary()]
    if mesh.cusps:
        notes.append(
            f"{mesh.cusps} cusp{'s end' if mesh.cusps > 1 else ' ends'} at a short edge, where the field has died away"
        )
    if -1 in mesh.boundary_numbers.values():
        notes.append("the unbounded region ends at the circle 'far'")
    return "; ".join(notes)
