"""What every format provides, and the record that its writer returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from mazegeom.options import Options
from mazegeom.options.declaration import Content

if TYPE_CHECKING:
    from mazegeom.exporters.fields.scenery import Scenery
    from mazegeom.exporters.fields.vtk_files import Grid
    from mazegeom.meshing.graded.plane_mesh import PlaneMesh
    from mazegeom.meshing.prisms.space_mesh import SpaceMesh

Given = TypeVar("Given")  # the kind of `Subject` that a format takes


@dataclass(frozen=True, eq=False)
class Written:
    """What an export left on the disk. A format fills the fields that concern it."""

    files: tuple[Path, ...] = ()  # the one that was asked for, then its companions
    # Meshes and fields
    mesh: PlaneMesh | None = None  # in the plane, at its true size
    curved: PlaneMesh | None = None  # the same cells on their true curves, if the file has them straight
    extruded: bool = False  # the file holds prisms over that mesh
    space_mesh: SpaceMesh | None = None  # of a part in space
    wedges: int | None = None  # the cells of a field in space
    enlarged: float = 1.0  # the file's coordinates are this many times the true ones
    held: dict[str, float] = field(default_factory=dict)  # floating conductors, at their potentials in a problem file
    command: str | None = None  # runs the script beside the file
    # Solids
    volumes: dict[str, float] = field(default_factory=dict)  # of each part, in mm³
    areas: dict[str, float] = field(default_factory=dict)  # of each part that is a face, in mm²
    slits: tuple[str, ...] = ()  # parts of no thickness, which a mesher must embed in the field
    facets: int | None = None
    # Drawings
    layers: tuple[str, ...] = ()
    scale: str | None = None  # of a dimensioned drawing, such as "2:1"
    # Layouts, which also fill `areas`
    chord: float | None = None  # in mm: how far the polygons may lie from the arcs that they stand for
    pads: tuple[tuple[str, float, float, float], ...] = ()  # the conductor, x, y and diameter of each, in mm
    # Circuits
    length: float | None = None  # of the line, in mm
    ports: int | None = None

    def __repr__(self) -> str:
        return f"<Written: {', '.join(map(str, self.files))}>"


@dataclass(frozen=True, eq=False)
class Format(Generic[Given]):
    """Only `write` is needed. It is given a path in a scratch folder, and puts any companions beside it."""

    write: Callable[[Given, Path], Written]
    # What the file holds, for this subject. An option that acts on none of it draws a warning.
    content: Callable[[Given], Content] = lambda subject: Content.NOTHING
    # Refuses what cannot be written. It runs before any solve.
    check: Callable[[Given, Path], None] = lambda subject, path: None
    # The other files that it writes, so that their names are checked too.
    companions: Callable[[Path, Options], list[Path]] = lambda path, options: []
    # Whether the shape must be solved first, if the user has not done so.
    needs_solution: Callable[[Given], bool] = lambda subject: False
    tools: tuple[str, ...] = ()  # the values of `tool` that it serves
    shows_field: bool = False  # given a solution
    preview: Callable[[Given], bytes] | None = None  # of a picture: a small PNG, for a notebook
    plot: Callable[[Given, Any], None] | None = None  # of a picture: draws it into matplotlib's axes
    grid: Callable[[Given], Grid] | None = None  # of a field: what the file would hold
    scenery: Callable[[Given], Scenery] | None = None  # of a field in space: what other views take from it
    arrays: Callable[[Given], PlaneMesh | SpaceMesh] | None = None  # of a mesh: what the file would hold
