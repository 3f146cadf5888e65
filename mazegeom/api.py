"""The facade: the functions that users call on a shape. Each checks its arguments and hands over to the stages."""

from __future__ import annotations

import inspect as introspection
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mazegeom import building, outputs, pipeline, previews
from mazegeom.condenser import Condenser, public
from mazegeom.domain import Domain, DomainInspection, inspection_of_domain, public_domain
from mazegeom.exporters.format import Written
from mazegeom.exporters.subject import Subject
from mazegeom.exporters.table import LINES, entry_of, format_of
from mazegeom.inspection import Inspection, inspection_of
from mazegeom.meshing.graded.plane_mesh import PlaneMesh
from mazegeom.options import EXPORTING, Options
from mazegeom.options.declaration import Content, Stage
from mazegeom.options.reading import READING
from mazegeom.options.values import SWITCH
from mazegeom.pipeline import Job, announced
from mazegeom.readers.contents import ChoiceNeeded, Contents
from mazegeom.readers.reading import Reading
from mazegeom.shapes.table import shape_of
from mazegeom.solution import Solution, condenser_of
from mazegeom.support import checks, units
from mazegeom.support.errors import InputError, brief
from mazegeom.support.units import Length

if TYPE_CHECKING:
    from mazegeom.meshing.prisms.space_mesh import SpaceMesh
    from mazegeom.quantities.lines import Line
    from mazegeom.readers.drawings.roles import RolesNeeded

PathLike = str | os.PathLike[str]


def _at_hand(shape: object, options: Options) -> Condenser | Domain:
    """The shape that an object stands for. Given a height, a CAD model is a plan to extrude, and is not taken whole."""
    return (
        shape if isinstance(shape, Domain) else condenser_of(shape, bool(options.in_space) and options.height is None)
    )


def _with_reading_options(function: Callable[..., Condenser | Domain]) -> Callable[..., Condenser | Domain]:
    """Name each option of reading in the function's signature and docstring, for `help` and for editors."""
    signature = introspection.signature(function)
    keyword = introspection.Parameter.KEYWORD_ONLY
    options = [
        introspection.Parameter(name, keyword, default=False if option.value == SWITCH else None)
        for name, option in READING.items()
    ]
    vars(function)["__signature__"] = signature.replace(parameters=[signature.parameters["path"], *options])
    described = "\n        ".join(
        f"{name}: {option.help[0].upper()}{option.help[1:]}." for name, option in READING.items()
    )
    function.__doc__ = (function.__doc__ or "").replace("**options", described)
    return function


@_with_reading_options
def load(path: PathLike, **options: Any) -> Condenser | Domain:
    """Read a condenser file, a drawing or a layout. The options are the command's; `roles` is like {"net:GND": 0}.

    Anything doubtful is a `MazegeomWarning`. `inspect` takes the same arguments, and also returns the notes and the
    repairs, which are only logged here, at the level INFO. `in_space` reads a STEP file's solids as prisms, and a
    board on its own stack-up. `stack` is a stack file, or its tables as a dictionary. With `domain`, the drawing is a
    plain `Domain` to mesh, and a role is dirichlet, neumann, region or ignore.

    Args:
        path: The file, or a folder of Gerber layers.
        **options

    Returns:
        A `Condenser`, or with `domain` a `Domain`.

    Example:
        >>> mg.load("samples/coax.toml").names
        ['shield', 'wire']
    """
    reading = pipeline.read(checks.path(path, "The path"), {}, Options.of(options, Stage.READ))
    return public(reading.condenser) if isinstance(reading, Reading) else public_domain(reading.domain)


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
    section: Length | None = None,
) -> Condenser | Domain:
    """A condenser, in mm, from a CadQuery workplane, sketch, assembly or shape, or their like in build123d or OCP.

    One face is the field, and its wires are conductors; of several faces, wires or solids, each is a conductor.
    `conductors` names them instead: each value, like `insulated`, is a tag, a selector or a shape.
    Unless `potentials` says otherwise, the first named conductor, or else the largest, is at 0 and the others at 1.
    Solids that are one extrusion give their cross-section, unless `in_space`. Others are taken whole, unless `section`.

    With `domain`, or any of `edges`, `regions` and `neumann`, the faces are a plain `Domain` instead. The first two
    name its parts as `conductors` would, and the third lists the edges that no flux crosses.

    Args:
        shape: The model.
        conductors: Each name's tag, selector or shape.
        potentials: Each name's potential, or "floating"; in space also a material such as "eps:4.4". The keys
            "face:<Z", "face:rest" and "at:X,Y,Z" name faces of solids, and "rest" all other parts.
        insulated: The edges that no flux crosses.
        fit: Splines are fitted with arcs to this length.
        in_space: Whether to take the solids whole.
        domain: Whether the model is a plain region.
        edges: Each edge's name, and its tag, selector or shape.
        regions: The same for faces.
        neumann: Names of edges.
        section: The height at which the solids are cut.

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
        return public_domain(announced(model_domain.read(shape, edges, regions, neumann, fit, section)).domain)
    from mazegeom.readers.cad.model import read

    named = None if conductors is None else checks.by_name(conductors, "`conductors`", '{"hot": ">X"}')
    volts = {} if potentials is None else checks.by_name(potentials, "`potentials`", '{"hot": 80}')
    reading = read(shape, named, volts, insulated, fit, checks.flag(in_space, "`in_space`"), section)
    return public(announced(reading).condenser)


def solve(
    condenser: Condenser | Solution | Any,
    tol: float | None = None,
    *,
    degree: int | None = None,
    progress: Callable[[str], object] | None = None,
    height: Length | None = None,
    threads: int | None = None,
    in_space: bool = False,
) -> Solution:
    """Bound the capacity, to within `tol` of it if that can be done; if not, warn and set `converged` to False.

    The default tolerance is 1e-8. For a part in space it is 1e-2, and there is no `degree` or `height`.
    With `degree` nothing adapts, and the solution carries the auxiliary-subspace estimate of its error.
    `progress` is called with a few words at each stage. `height` is the depth of the part, for `farads` and
    `kelvins_per_watt`. `threads` is by default the number of cores, and changes no digit.

    A model from CadQuery, build123d or OCP is solved by its cross-section. `in_space` takes its solids whole, and
    extrudes a condenser in the plane to its `height`.

    Args:
        condenser: The shape, a solution of it, or a CAD model.
        tol: The relative half width that is asked of the bounds.
        degree: One polynomial degree for all cells, 1 to 14.
        progress: Called with a few words at each stage.
        height: The depth of the part, as a length.
        threads: By default, the number of cores.
        in_space: Whether to solve the whole part, with the field round its ends.

    Returns:
        A `Solution`.

    Example:
        >>> solution = mg.solve(mg.load("samples/coax.toml"), height="100mm")
        >>> round(solution.capacity, 6), round(solution.farads * 1e12, 3)
        (4.407963, 3.903)
    """
    options = Options.of({"tol": tol, "degree": degree, "height": height, "threads": threads, "in_space": in_space})
    return Job.of(_at_hand(condenser, options), {}, options).solve(progress)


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
    chosen = Options.of(options, Stage.READ)
    is_file = isinstance(condenser, str | os.PathLike)
    try:
        reading = pipeline.read(
            checks.path(condenser, "The path") if is_file else _at_hand(condenser, chosen), {}, chosen
        )
    except ChoiceNeeded as unclear:
        return unclear.contents
    if isinstance(reading, Reading):
        return inspection_of(shape_of(reading.condenser), reading)
    return inspection_of_domain(reading.domain, reading.notes, reading.repairs)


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
    chosen = Options.of(options, EXPORTING)
    job = pipeline.prepared(_at_hand(condenser, chosen), {}, chosen)
    arrays = format_of(Path("mesh.msh"), job.shape.kind).arrays
    assert arrays is not None
    return arrays(Subject(job.shape, job.options))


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
    chosen = Options.of(options, EXPORTING)
    file = checks.path(path, "The path")
    outputs.check_names([file])
    if written := _export_preview(subject, file, chosen):
        return written
    if isinstance(subject, Inspection):
        reading = Reading(subject.condenser, pieces=subject.pieces, repairs=subject.repairs, gaps=subject.gaps)
        return Job.built_from(reading, chosen).outputs([file], marked=True).write(file)
    job = pipeline.prepared(
        _at_hand(subject.domain if isinstance(subject, DomainInspection) else subject, chosen), {}, chosen
    )
    solution = _if_still_solved(subject, job, file) if isinstance(subject, Solution) and isinstance(job, Job) else None
    return job.outputs([file], solving=solution is not None).write(file, solution)


def _export_preview(subject: object, file: Path, options: Options) -> Written | None:
    """Write the picture of what is no finished shape. None if the subject is one."""
    if isinstance(subject, PlaneMesh):
        return previews.write_mesh(subject, file, options)
    if isinstance(subject, Inspection) and subject.contents and previews.is_picture(file):
        subject = subject.contents
    if isinstance(subject, Contents):
        options.warn_of_idle(Content.NOTHING, None, f"on {file}")
        return previews.write_contents(subject, file)
    if isinstance(subject, InputError):
        from mazegeom.readers.drawings.roles import RolesNeeded

        if isinstance(subject, RolesNeeded):
            options.warn_of_idle(Content.NOTHING, None, f"on {file}")
            return previews.write_pieces(subject, file)
    return None


def _if_still_solved(solution: Solution, job: Job, file: Path) -> Solution | None:
    """The solution, unless the options have changed its shape. A frame lies outside the field, and does not count."""
    if replace(job.condenser, frame_width=None) == replace(solution.condenser, frame_width=None):
        return solution
    if format_of(file, job.shape.kind).shows_field:
        raise InputError(
            f"Cannot write {file}: these options change the shape that was solved. Solve the changed shape."
        )
    return None


def export_line(line: Line, path: PathLike, length: Length) -> Written:
    """Write a length of line, in mm or such as "2in", as SPICE (.cir, .sp, .spice) or Touchstone (.s2p, .s4p, ...).

    Args:
        line: What `line` returned.
        path: The file.
        length: Of the line.

    Returns:
        A `Written`.

    Example:
        >>> pair = mg.line(mg.microstrip_pair(), frequency="1GHz")
        >>> mg.export_line(pair, "pair.s4p", "2in").files[0].name
        'pair.s4p'
    """
    from mazegeom.quantities.lines import Line

    if not isinstance(line, Line):
        raise InputError(f"A line is needed, not {brief(line)}. Make one with line.")
    file = checks.path(path, "The path")
    if entry_of(file).topic != LINES:
        ports = 2 * len(line.matrices.conductors)
        raise InputError(f"Cannot write {file}: a line makes a SPICE file (.cir, .sp, .spice) or a .s{ports}p file.")
    in_millimetres = None if length is None else f"{units.length(length, 'mm', '`length`')!r}mm"
    options = Options(line=True, length=in_millimetres, frequency=line.frequency)
    return Job.of(line.condenser, {}, options).outputs([file]).write(file, line=line)
