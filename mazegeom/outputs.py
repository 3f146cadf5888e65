"""The plan of the files to write: every refusal and warning first, before any long work, and then each file whole."""

from __future__ import annotations

import os
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mazegeom.exporters.format import Written
from mazegeom.exporters.space_subject import SpaceSubject
from mazegeom.exporters.subject import DomainSubject, Marks, PlaneSubject, Subject
from mazegeom.exporters.table import check_for_domain, format_of
from mazegeom.geometry.model.description import Description
from mazegeom.geometry.regions.domain import is_corner
from mazegeom.geometry.regions.plain import PlainDomain
from mazegeom.geometry.regions.region import Region
from mazegeom.geometry.regions.stack import Stack
from mazegeom.options import DEFAULT_TOLERANCE, SHAPING, Options
from mazegeom.solution import Solution, capacity_of, record_of
from mazegeom.support import atomic, companions
from mazegeom.support.errors import InputError, warn

if TYPE_CHECKING:
    from mazegeom.inspection import Inspection
    from mazegeom.meshing.graded.plane_mesh import PlaneMesh
    from mazegeom.readers.contents import Contents
    from mazegeom.readers.drawings.roles import RolesNeeded
    from mazegeom.readers.reading import Reading

FLOATING_TOLERANCE = 1e-8  # far below the error of any solver that a problem file is written for

EXTRUDING = ("height", "base", "base_permittivity")  # the options that make a part in space

# Why an option that a format knows may still do nothing.
_IDLE_BECAUSE = {
    "far": "it ends the mesh of an unbounded field",
    "field_lines": "it needs a solution, and a picture or a .vtu file",
    "height": "it extrudes solids and mesh files, except those for a `tool`",
    "defeature_mode": "it needs a cut by `defeature` or `defeature_error`",
    "min_width": "it is checked for Gerber, KiCad, GDSII and OASIS files",
    "chord": "it is for GDSII and OASIS files, which have no arcs",
    "zoom": 'it is for a picture of a mesh, with `show="mesh"`',
    "kerf": "it moves the outlines in a .dxf or .svg file",
    "tabs": "they join the pieces in a .dxf, .svg, .step, .stl or .3mf file",
    "base": "it is a plate under a solid, and only `in_space` solves it",
    "base_permittivity": "it is that of a `base`, for `in_space`",
}


def check_paths(paths: Sequence[Path], options: Options, source: Path | None = None, dimensions: int = 2) -> None:
    """Refuse, at once, files that could not be written, or would replace the input, each other or the user's own."""
    formats = [format_of(path, dimensions) for path in paths]
    if options.tool == "dolfinx" and dimensions == 3:
        raise InputError("There is no problem file for dolfinx in space. Leave out `tool`: it reads the .xdmf file.")
    if options.tool is not None and not any(options.tool in format.tools for format in formats):
        suffix = {"paraview": ".vtu", "dolfinx": ".xdmf"}.get(options.tool, ".msh")
        raise InputError(f"`tool={options.tool!r}` applies to a {suffix} file. Write one, such as part{suffix}.")
    beside = {file: path for path in paths for file in companions_of(path, options, dimensions)}
    check_targets([*paths, *beside], source)
    for file, path in beside.items():
        companions.require_ours(file, str(path))


def companions_of(path: Path, options: Options, dimensions: int = 2) -> list[Path]:
    return [atomic.beside(path, file.name) for file in format_of(path, dimensions).companions(path, options)]


def check_targets(paths: Sequence[Path], source: Path | None) -> None:
    seen: set[str] = set()
    for path in paths:
        atomic.check_writable(path)
        if source is not None and path.exists() and source.exists() and path.samefile(source):
            raise InputError(f"Cannot write {path}: it is the input. Choose another name.")
        if os.path.realpath(path) in seen:
            raise InputError(f"{path} would be written twice. Give each output its own name.")
        seen.add(os.path.realpath(path))


def warn_of_idle(options: Options, used: Collection[str], where: str) -> None:
    """An option that nothing reads must not pass in silence."""
    for name in options.idle(used):
        because = f": {_IDLE_BECAUSE[name]}" if name in _IDLE_BECAUSE else ""
        warn(f"`{name}` has no effect {where}{because}.")


def check_meshing(subject: PlaneSubject) -> None:
    """Refuse a size that needs too many cells, or a name that the shape lacks; and say where a size does not hold."""
    options = subject.options
    if not (options.max_size or options.layers or options.grade or options.size_at or options.edge_layers):
        return
    from mazegeom.meshing.graded.steps import MeshSettings, check_wishes

    domain = subject.domain
    check_wishes(domain, subject.settings(MeshSettings()))
    if options.layers and not is_corner(domain).any():
        warn("`layers` has no effect: this shape has no corners. For layers along an edge, give `edge_layers`.")
    if options.max_size is not None and domain.unbounded:
        warn(
            f"The field is unbounded, so `max_size` holds only within {domain.frame.far * domain.frame.scale:.3g} "
            f"{subject.units or 'mm'} of the drawing's centre. Beyond that the cells grow with their "
            "distance, out to `far`."
        )


def built_domain(plain: PlainDomain, options: Options) -> PlainDomain:
    """Of the options that shape a part, only `size` means anything without conductors."""
    for name in SHAPING:
        if name != "size" and getattr(options, name) not in (None, False):
            raise InputError(f"`{name}` is for a shape with conductors, and this is a plain domain. Leave it out.")
    return plain if options.size is None else plain.scaled(size=options.size)


def same_field(first: Description, second: Description) -> bool:
    """A frame lies outside the field, so it makes no difference."""
    return replace(first, frame_width=None) == replace(second, frame_width=None)


def marks_of(read: Reading | Inspection, options: Options) -> Marks:
    """Where the pieces, repairs and gaps of a drawing lie once it is scaled to its size."""
    scale = 1.0
    if options.size is not None:
        before = read.condenser.bounds
        after = read.condenser.scaled(size=options.size).bounds
        scale = (after[2] - after[0]) / (before[2] - before[0])
    return Marks(
        pieces=[scale * complex(*point) for point in read.pieces],
        repairs=[scale * complex(repair.x, repair.y) for repair in read.repairs],
        gaps=[scale * complex(gap.x, gap.y) for gap in read.gaps],
    )


def is_picture(path: Path) -> bool:
    return path.suffix.lower() in (".png", ".pdf")


def write_contents(contents: Contents, path: Path) -> Written:
    """The picture of a layout's layers and nets."""
    from mazegeom.exporters.layouts import picture

    if not is_picture(path):
        raise InputError(f"Cannot write {path}: until its layer and nets are chosen, a layout makes only a picture.")
    with atomic.writing(path) as draft:
        picture.write(contents, draft)
    return Written(files=(path,))


def write_mesh(mesh: PlaneMesh, path: Path, options: Options) -> Written:
    """The picture of a mesh that the user holds."""
    from mazegeom.exporters.pictures import pages
    from mazegeom.exporters.pictures.mesh_picture import mesh_figure

    if not is_picture(path):
        raise InputError(f"Cannot write {path}: a mesh makes only a .png or .pdf picture. Export its shape instead.")
    warn_of_idle(options, ("show", "title", "zoom"), "on the picture of a finished mesh")
    figure = mesh_figure(mesh, options.title or "", zoom=options.zoom)
    with atomic.writing(path) as draft:
        draft.write_bytes(pages.rendered(figure, path.suffix))
    return Written(files=(path,), mesh=mesh)


def write_pieces(error: RolesNeeded, path: Path) -> Written:
    """The picture that the user needs in order to give the roles."""
    from mazegeom.exporters.pictures import picture, shape_picture
    from mazegeom.readers.drawings.drawing import stroke_edges

    if format_of(path) is not picture.PICTURE:
        raise InputError(f"Cannot write {path}: a drawing without roles makes only a .png or .pdf picture.")
    edges, stroke = stroke_edges(error.strokes)
    with atomic.writing(path) as draft:
        shape_picture.write_pieces(edges, error.pieces.of_stroke[stroke], error.pieces.anchors, draft)
    return Written(files=(path,))


class Outputs:
    """Files to write from one shape. Making this checks them all."""

    def __init__(
        self,
        shape: Region | Stack | PlainDomain,
        paths: Sequence[Path],
        options: Options,
        *,
        solving: bool,
        marks: Marks | None = None,
        used: Collection[str] = (),
        name: str = "",
    ) -> None:
        """`solving` says that there will be a solution, and `used` names the options that the caller reads itself.

        `name` is the shape's, for the titles of pictures.
        """
        self._dimensions = 3 if isinstance(shape, Stack) else 2
        self._subject: Subject | SpaceSubject | DomainSubject
        if isinstance(shape, PlainDomain):
            for path in paths:
                check_for_domain(path)
            self._subject = DomainSubject(shape, options, name=name)
        elif isinstance(shape, Stack):
            self._subject = SpaceSubject(shape, options, name=name)
        else:
            self._subject = Subject(shape, options, marks=marks, name=name)
        read = set(used)
        if isinstance(shape, Stack):  # they have made its heights, or else were refused
            read.update(EXTRUDING)
        for path in paths:
            format = format_of(path, self._dimensions)
            format.check(self._subject, path)
            read.update(format.options(self._subject))
        if not solving:
            read.discard("field_lines")
        if "max_size" in read and isinstance(self._subject, PlaneSubject):
            check_meshing(self._subject)
        warn_of_idle(options, read, f"on {' or '.join(map(str, paths))}" if paths else "without a file to write")

    def write(self, path: Path, solution: Solution | None = None, *, as_companion: bool = False) -> Written:
        """The solution, if there is one, must be that of this shape. `as_companion`: the user did not name the file."""
        subject = self._subject
        format = format_of(path, self._dimensions)
        if solution is None and isinstance(subject, Subject) and format.needs_solution(subject):
            from mazegeom.solving import solve_region

            solution = solve_region(subject.region, FLOATING_TOLERANCE, threads=subject.options.threads)
        if solution is None and isinstance(subject, SpaceSubject) and format.needs_solution(subject):
            from mazegeom.solving import solve_stack

            solution = solve_stack(subject.stack, DEFAULT_TOLERANCE, threads=subject.options.threads)
        if solution is not None and not isinstance(subject, DomainSubject):
            result: Any = record_of(solution).result()  # of the subject's own kind
            subject = replace(subject, result=result, capacity=capacity_of(solution))
        with atomic.writing(path) as draft:
            written = format.write(subject, draft)
            beside = {file: atomic.beside(path, file.name) for file in sorted(draft.parent.iterdir()) if file != draft}
            for file, final in (beside | {draft: path} if as_companion else beside).items():
                companions.require_ours(final, str(path))  # it may have been edited during the solve
                companions.seal(file)
        return replace(written, files=(path, *beside.values()))
