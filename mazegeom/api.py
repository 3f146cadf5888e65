"""The facade: the functions that users call on a shape. Each checks its arguments and hands over to the stages."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from mazegeom import building, outputs
from mazegeom.condenser import Condenser, public
from mazegeom.domain import Domain, DomainInspection, inspection_of_domain, public_domain
from mazegeom.exporters.format import Written
from mazegeom.exporters.space_subject import SpaceSubject
from mazegeom.exporters.subject import DomainSubject, Subject
from mazegeom.exporters.table import format_of
from mazegeom.geometry.regions.region import find_region
from mazegeom.geometry.regions.stack import find_stack
from mazegeom.inspection import Inspection, inspection_of
from mazegeom.meshing.graded.plane_mesh import PlaneMesh, straightened
from mazegeom.options import Options
from mazegeom.readers import table as readers
from mazegeom.readers.contents import ChoiceNeeded, Contents
from mazegeom.readers.reading import Reading, ReadOptions
from mazegeom.solution import Solution, condenser_of, shape_of
from mazegeom.support import checks
from mazegeom.support.errors import InputError, warn
from mazegeom.support.units import Length

if TYPE_CHECKING:
    from mazegeom.meshing.prisms.space_mesh import SpaceMesh
    from mazegeom.readers.drawings.domains import DomainReading
    from mazegeom.readers.drawings.roles import RolesNeeded

PathLike = str | os.PathLike[str]
Read = TypeVar("Read", Reading, "DomainReading")


def load(
    path: PathLike,
    *,
    roles: Mapping[str, object] | Sequence[str] | None = None,
    enclose: float | None = None,
    units: str | None = None,
    snap: Length | None = None,
    fit: Length | None = None,
    strokes: str | None = None,
    section: Length | Sequence[Length] | None = None,
    in_space: bool = False,
    layer: str | None = None,
    stack: PathLike | Mapping[str, Any] | None = None,
    window: str | Sequence[Length] | None = None,
    cell: str | None = None,
    domain: bool = False,
) -> Condenser | Domain:
    """Read a condenser file, a drawing or a layout. The options are the command's; `roles` is like {"net:GND": 0}.

    Anything doubtful is a `MazegeomWarning`. `inspect` takes the same arguments, and also returns the notes and the
    repairs, which are only logged here, at the level INFO. `in_space` reads a STEP file's solids as prisms, and a
    board on its own stack-up. `stack` is a stack file, or its tables as a dictionary. With `domain`, the drawing is a
    plain `Domain` to mesh, and a role is dirichlet, neumann, region or ignore.

    Args:
        path: The file, or a folder of Gerber layers.
        roles: Each selector's role, as a dictionary or as texts such as "layer:top=1".
        enclose: Adds a grounded circle, so many times the one round the drawing.
        units: What the coordinates are in, such as "mm", if the file does not say.
        snap: Gaps up to this length are closed.
        fit: Splines are fitted with arcs to this length.
        strokes: "centre" or "painted": how the strokes of an SVG count.
        section: The height at which solids are cut, or the line across a layout.
        in_space: Whether to read the whole part.
        layer: The one layer of a layout to take.
        stack: The heights and materials of a layout's layers.
        cell: The cell of a chip.
        window: x1, y1, x2, y2: metal outside is left out.
        domain: Whether the drawing is a plain region.

    Returns:
        A `Condenser`, or with `domain` a `Domain`.

    Example:
        >>> mg.load("samples/coax.toml").names
        ['shield', 'wire']
    """
    options = ReadOptions(
        roles=roles,
        enclose=enclose,
        units=units,
        snap=snap,
        fit=fit,
        strokes=strokes,
        section=section,
        in_space=checks.flag(in_space, "`in_space`"),
        layer=layer,
        stack=stack,
        window=window,
        cell=cell,
    )
    if checks.flag(domain, "`domain`"):
        return public_domain(_read_domain(path, options).domain)
    return public(_announced(readers.read(checks.path(path, "The path"), options)).condenser)


def _read_domain(path: PathLike, options: ReadOptions) -> DomainReading:
    from mazegeom.readers.drawings import domains

    return _announced(domains.read(checks.path(path, "The path"), options))


def from_cadquery(
    shape: Any,
    conductors: Mapping[str, Any] | None = None,
    *,
    potentials: Mapping[str, float | str] | None = None,
    insulated: Any = None,
    fit: Length | None = None,
    in_space: bool = False,
    domain: bool = False,
    edges: Mapping[str, Any] | None = None,
    regions: Mapping[str, Any] | None = None,
    neumann: Sequence[str] = (),
) -> Condenser | Domain:
    """A condenser, in mm, from a CadQuery workplane, sketch, assembly or shape, or their like in build123d or OCP.

    One face is the field, and its wires are conductors; of several faces, wires or solids, each is a conductor.
    `conductors` names them instead: each value, like `insulated`, is a tag, a selector or a shape.
    Unless `potentials` says otherwise, the first named conductor, or else the largest, is at 0 and the others at 1.
    With `in_space` the solids are taken whole, as prisms, and not by their cross-section.

    With `domain`, or any of `edges`, `regions` and `neumann`, the faces are a plain `Domain` instead. The first two
    name its parts as `conductors` would, and the third lists the edges that no flux crosses.

    Args:
        shape: The model.
        conductors: Each name's tag, selector or shape.
        potentials: Each name's potential, or "floating"; in space also a material such as "eps:4.4".
        insulated: The edges that no flux crosses.
        fit: Splines are fitted with arcs to this length.
        in_space: Whether to take the solids whole.
        domain: Whether the model is a plain region.
        edges: Each edge's name, and its tag, selector or shape.
        regions: The same for faces.
        neumann: Names of edges.

    Returns:
        A `Condenser` or a `Domain`.

    Example:
        >>> import cadquery as cq
        >>> washer = cq.Workplane().circle(2).circle(1).extrude(1).faces(">Z")
        >>> round(mg.solve(mg.from_cadquery(washer)).capacity, 4)
        9.0647
    """
    if checks.flag(domain, "`domain`") or edges or regions or neumann:
        from mazegeom.readers.cad import model_domain

        if conductors or potentials or insulated is not None or in_space:
            raise InputError("A plain domain is flat, and has no conductors. Give it `edges`, `regions` and `neumann`.")
        edges = checks.by_name(edges or {}, "`edges`", '{"inlet": "<X"}')
        regions = checks.by_name(regions or {}, "`regions`", '{"core": ">X"}')
        return public_domain(_announced(model_domain.read(shape, edges, regions, neumann, fit)).domain)
    from mazegeom.readers.cad.model import read

    named = None if conductors is None else checks.by_name(conductors, "`conductors`", '{"hot": ">X"}')
    volts = {} if potentials is None else checks.by_name(potentials, "`potentials`", '{"hot": 80}')
    return public(_announced(read(shape, named, volts, insulated, fit, checks.flag(in_space, "`in_space`"))).condenser)


def _announced(reading: Read) -> Read:
    for note in [*reading.notes, *reading.repairs]:
        logging.getLogger("mazegeom").info("%s", note)
    for warning in reading.warnings:
        warn(warning)
    return reading


def inspect(
    condenser: Condenser | Solution | Domain | PathLike, **options: Any
) -> Inspection | DomainInspection | Contents:
    """Check a condenser, tag its corners and measure it. Given a file, also say how it was read.

    The options are those of `load`. Of a layout whose layer or nets must still be chosen, it gives the `Contents`.

    Args:
        condenser: A shape, a solution, a plain domain, or a file's name.
        **options: Those of `load`.

    Returns:
        An `Inspection`, a `DomainInspection` or `Contents`. Lengths are in the shape's units.

    Example:
        >>> round(mg.inspect("samples/coax.toml").smallest_gap.width, 9)
        2.0
    """
    plain = checks.flag(options.pop("domain", False), "`domain`")
    how = ReadOptions.of(options)
    if isinstance(condenser, Domain):
        for name in how.given():
            raise InputError(f"`{name}` is for reading a file, and this domain is read already. Leave it out.")
        return inspection_of_domain(condenser)
    if plain:
        from mazegeom.readers.drawings.domains import of_condenser

        if isinstance(condenser, str | os.PathLike):
            found = _read_domain(condenser, how)
        else:
            found = of_condenser(readers.exact(condenser_of(condenser), how))
        return inspection_of_domain(found.domain, found.notes, found.repairs)
    if isinstance(condenser, str | os.PathLike):
        try:
            reading = _announced(readers.read(checks.path(condenser, "The path"), how))
        except ChoiceNeeded as unclear:
            return unclear.contents
    else:
        reading = readers.exact(condenser_of(condenser), how)
    return inspection_of(building.mapped(reading.condenser), reading)


def largest_cut(condenser: Condenser | Solution, error: float, *, threads: int | None = None) -> float | None:
    """The largest radius for `defeatured` that keeps the capacity within a relative error; None without cusps.

    Args:
        condenser: The shape, or a solution of it.
        error: The relative change of the capacity that is allowed.
        threads: By default, the number of cores.

    Returns:
        The radius, in the shape's units.

    Example:
        >>> round(mg.largest_cut(mg.tangent_disks(), 1e-3), 2)
        0.07
    """
    options = Options.of({"defeature_error": checks.number(error, "The error"), "threads": threads})
    radius = building.settled(condenser_of(condenser), options).defeature
    return None if radius is None else float(radius)


def mesh(condenser: Condenser | Solution | Domain, **options: Any) -> PlaneMesh | SpaceMesh:
    """The graded mesh that a .msh file would hold, as arrays. The options are those of `export`.

    Args:
        condenser: A shape, a solution or a plain domain.
        **options: Such as `order`, `layers`, `max_size`, `all_quads` and `for_accuracy`.

    Returns:
        A `PlaneMesh`, or in space a `SpaceMesh`, in the shape's units.

    Example:
        >>> mg.mesh(mg.square_maze(3), order=2).triangles.shape[1]
        6
    """
    from mazegeom.exporters.meshes import presets

    chosen = Options.of(options)
    subject: Subject | DomainSubject
    if isinstance(condenser, Domain):
        subject = DomainSubject(outputs.built_domain(condenser, chosen), chosen)
    else:
        shape = building.built(condenser_of(condenser, bool(chosen.in_space and not chosen.height)), chosen)
        if shape.dimensions == 3:
            from mazegeom.exporters.meshes import prism_meshes

            outputs.warn_of_idle(chosen, (*prism_meshes.MESH_OPTIONS, *outputs.EXTRUDING), "on the arrays of a mesh")
            return prism_meshes.arrays(SpaceSubject(find_stack(shape), chosen))
        subject = Subject(find_region(shape), chosen)
    used = subject.mesh_options if presets.preset(subject) is presets.PLAIN else [*subject.mesh_options, "tool"]
    outputs.check_meshing(subject)
    outputs.warn_of_idle(chosen, used, "on the arrays of a plane mesh")
    found = presets.mesh_for(subject).mesh
    return straightened(found) if presets.preset(subject).curves_apart and chosen.order is None else found


def export(
    subject: Condenser | Solution | Domain | PlaneMesh | Inspection | DomainInspection | Contents | RolesNeeded,
    path: PathLike,
    **options: Any,
) -> Written:
    """Write a file, in the format that its suffix names, and return what it holds.

    The options are the command line's; `--for` is `tool`. One that the format ignores draws a warning. A picture of
    an `Inspection` also shows the pieces, repairs and corners, and one of a `RolesNeeded` error the numbered pieces.
    That of a layout's `Inspection` or `Contents` shows its layers and nets. A `Domain` makes meshes and their
    pictures, and a `PlaneMesh` only its picture.

    Args:
        subject: What to write.
        path: The file. It is written whole or not at all.
        **options: Such as `size`, `wall`, `height`, `order` and `tool`.

    Returns:
        A `Written`, which lists the files.

    Example:
        >>> written = mg.export(mg.square_maze(3), "maze.msh", tool="skfem")
        >>> [file.name for file in written.files]
        ['maze.msh', 'maze_skfem.py']
    """
    chosen = Options.of(options)
    file = checks.path(path, "The path")
    outputs.check_paths([file], chosen)
    if isinstance(subject, PlaneMesh):
        return outputs.write_mesh(subject, file, chosen)
    if isinstance(subject, Domain | DomainInspection):
        plain = outputs.built_domain(subject if isinstance(subject, Domain) else subject.domain, chosen)
        return outputs.Outputs(plain, [file], chosen, solving=False).write(file)
    if isinstance(subject, Inspection) and subject.contents and outputs.is_picture(file):
        subject = subject.contents
    if isinstance(subject, Contents):
        outputs.warn_of_idle(chosen, (), f"on {file}")
        return outputs.write_contents(subject, file)
    if isinstance(subject, InputError):
        from mazegeom.readers.drawings.roles import RolesNeeded

        if isinstance(subject, RolesNeeded):
            outputs.warn_of_idle(chosen, (), f"on {file}")
            return outputs.write_pieces(subject, file)

    inspection = subject if isinstance(subject, Inspection) else None
    given = inspection.condenser if inspection else condenser_of(subject, bool(chosen.in_space and not chosen.height))
    shape = building.built(given, chosen)
    solution = subject if isinstance(subject, Solution) else None
    if solution and not outputs.same_field(shape, given):
        if format_of(file, shape.dimensions).shows_field:
            raise InputError(
                f"Cannot write {file}: these options change the shape that was solved. Solve the changed shape."
            )
        solution = None
    if shape.dimensions == 3:
        outputs.check_paths([file], chosen, dimensions=3)
    mapped = shape_of(solution) if solution and shape == given else building.mapped(shape)
    marks = outputs.marks_of(inspection, chosen) if inspection else None
    return outputs.Outputs(mapped, [file], chosen, solving=solution is not None, marks=marks).write(file, solution)
