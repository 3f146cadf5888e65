"""The stages, composed. Everything that the command line does goes through here."""

from __future__ import annotations

import logging
import os
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mazegeom.condenser import Condenser, public
from mazegeom.exporters import table as exporters
from mazegeom.geometry.description import Description, potentials_of
from mazegeom.geometry.domain import Corner
from mazegeom.geometry.region import Region, find_region
from mazegeom.meshing.graded import PlaneMesh, largest_cell
from mazegeom.options import FINEST_TOLERANCE, Options, between
from mazegeom.solution import Solution
from mazegeom.solvers.plane import solve as plane
from mazegeom.support import atomic, checks, digits
from mazegeom.support.errors import InputError, MazegeomError, MazegeomWarning, ToleranceWarning, brief, place
from mazegeom.support.units import Length

PathLike = str | os.PathLike[str]


def as_condenser(value: object) -> Condenser:
    if not isinstance(value, Description):
        raise InputError(f"A condenser is needed, not {brief(value)}. Make one with a family, Condenser or load.")
    return public(value)


def load(
    path: PathLike,
    *,
    roles: Mapping[str, object] | Sequence[str] | None = None,
    enclose: float | None = None,
    units: str | None = None,
    snap: Length | None = None,
    fit: Length | None = None,
    section: Length | None = None,
) -> Condenser:
    """Read a condenser file or a drawing. The options are the command line's; `roles` is like {"layer:top": 1}.

    How a drawing was read is logged at the level INFO, and anything doubtful is a `MazegeomWarning`.
    """
    from mazegeom.readers.table import read

    return _announced(read(Path(path), roles, enclose, units, snap, fit, section))


def _announced(reading: Any) -> Condenser:
    for note in [*reading.notes, *reading.repairs]:
        logging.getLogger("mazegeom").info("%s", note)
    for warning in reading.warnings:
        warnings.warn(warning, MazegeomWarning, stacklevel=3)
    return public(reading.condenser)


def from_cadquery(
    shape: Any,
    conductors: Mapping[str, Any] | None = None,
    *,
    potentials: Mapping[str, float | str] | None = None,
    insulated: Any = None,
    fit: Length | None = None,
) -> Condenser:
    """A condenser, in mm, from a CadQuery workplane, sketch, assembly or shape.

    One face is the field, and its wires are conductors; of several faces, wires or solids, each is a conductor.
    `conductors` names them instead: each value, like `insulated`, is a tag, a selector or a shape.
    Unless `potentials` says otherwise, the first named conductor, or else the largest, is at 0 and the others at 1.
    """
    from mazegeom.readers.model import read

    return _announced(read(shape, conductors, potentials or {}, insulated, fit))


def tolerance(tol: float, degree: int | None = None) -> float:
    if degree is not None:
        checks.integer(degree, "The degree", 1, plane.HIGHEST_DEGREE)
    return between(FINEST_TOLERANCE, 0.5)(tol, "The tolerance")


def solve(
    condenser: Condenser, tol: float = 1e-8, *, degree: int | None = None, progress: Callable[[str], None] | None = None
) -> Solution:
    """Bound the capacity, to within `tol` of it if that can be done; if not, warn and set `converged` to False.

    With `degree` nothing adapts, and the solution carries the auxiliary-subspace estimate of its error.
    `progress` is called with a few words at each stage.
    """
    began, tol = time.perf_counter(), tolerance(tol, degree)
    region = find_region(as_condenser(condenser))
    try:
        fixed = None if degree is None else int(degree)
        bounds = plane.solve(
            region.domain, potentials_of(condenser), tol, degree=fixed, progress=progress or (lambda words: None)
        )
    except MemoryError:
        raise MazegeomError("There is not enough memory for this shape. Try a looser tolerance.") from None
    if bounds.error > tol and degree is None:
        message = f"The bounds are valid, but reach only {digits.at_most(bounds.error)} where {tol:g} was asked: {bounds.shortfall}."
        warnings.warn(message, ToleranceWarning, stacklevel=2)
    return Solution(region, bounds, bounds.error <= tol, time.perf_counter() - began)


def settled(condenser: Condenser, options: Options) -> Options:
    """With the radius of the cut found, if only the error that it may cause is given."""
    if options.defeature_error is None:
        return options
    from mazegeom.quantities.cuts import largest_cut

    uncut = built(condenser, replace(options, defeature_error=None))
    return replace(options, defeature=largest_cut(find_region(uncut), options.defeature_error), defeature_error=None)


def largest_cut(condenser: Condenser, error: float) -> float | None:
    """The largest radius for `defeatured` that keeps the capacity within a relative error; None without cusps."""
    radius = settled(as_condenser(condenser), Options.of({"defeature_error": error})).defeature
    return None if radius is None else float(radius)


def built(condenser: Condenser, options: Options) -> Condenser:
    """The shape as it is made: scaled, thickened, rounded by the cutter, blunted, and checked for its gaps."""
    condenser = public(condenser)
    options = settled(condenser, options)
    if options.size is not None:
        condenser = condenser.scaled(size=options.size)
    if options.wall is not None:
        condenser = condenser.thickened(options.wall)
    if options.tool_radius is not None:
        condenser = condenser.milled(options.tool_radius)
    if options.defeature is not None:
        condenser = condenser.defeatured(options.defeature, options.defeature_mode or "fill")
    least = options.length("min_gap", condenser.units)
    if least is not None:
        from mazegeom.shaping.measure import smallest_gap

        gap, unit = smallest_gap(find_region(condenser).layout), condenser.units or "mm"
        if gap.width < least * (1 - 1e-12):
            raise InputError(
                f"The gap between {gap.names[0]!r} and {gap.names[1]!r} at {place(gap.at)} is {gap.width:.6g} {unit}, "
                f"less than --min-gap {least:g} {unit}. Give a thinner wall or a larger size."
            )
    return condenser


@dataclass(frozen=True)
class Inspection:
    """What a condenser is, found without a mesh."""

    conductors: list[str]
    units: str | None
    bounds: tuple[float, float, float, float]  # xmin, ymin, xmax, ymax
    corners: list[Corner]
    unbounded: bool
    area: float | None  # of the field region


def inspect(condenser: Condenser) -> Inspection:
    """Check a condenser, and tag its corners."""
    region = find_region(as_condenser(condenser))
    area = None if region.domain.unbounded else region.domain.area * region.domain.frame.scale**2
    return Inspection(
        condenser.names, condenser.units, condenser.bounds, region.domain.corners(), region.domain.unbounded, area
    )


def mesh(condenser: Condenser | Solution, **options: Any) -> PlaneMesh:
    """The graded mesh that a .msh file would hold, as arrays. The options are those of `export`."""
    from mazegeom.exporters import presets
    from mazegeom.exporters.subject import Subject

    chosen = Options.of(options)
    shape = condenser.condenser if isinstance(condenser, Solution) else as_condenser(condenser)
    subject = Subject(find_region(built(shape, chosen)), chosen)
    return presets.mesh_for(subject)[0]


def check_paths(paths: Sequence[Path], options: Options, source: Path | None = None) -> None:
    """Refuse, at once, files that could not be written or that would replace the input or each other."""
    kinds = [exporters.kind(path) for path in paths]
    if paths or options.tool:
        from mazegeom.exporters import presets

        presets.check_used(options.tool, kinds)
        extra = [
            presets.companions(p, k, options.tool, bool(options.field_lines)) for p, k in zip(paths, kinds, strict=True)
        ]
        paths = [*paths, *dict.fromkeys(path for group in extra for path in group)]
    check_targets(paths, source)


def check_targets(paths: Sequence[Path], source: Path | None) -> None:
    seen: set[str] = set()
    for path in paths:
        atomic.check_writable(path)
        if source is not None and path.exists() and source.exists() and path.samefile(source):
            raise InputError(f"Cannot write {path}: it is the input. Choose another name.")
        if os.path.realpath(path) in seen:
            raise InputError(f"{path} would be written twice. Give each output its own name.")
        seen.add(os.path.realpath(path))


class Outputs:
    """Files to write from one shape. Making this checks them all, so that a refusal comes before any long work."""

    def __init__(self, region: Region, paths: Sequence[Path], options: Options, marks: Any = None) -> None:
        from mazegeom.exporters.subject import Subject

        self.subject = Subject(region, options, None, marks)
        largest_cell(region.domain, self.subject.length("max_size"))
        for path in paths:
            getattr(exporters.exporter(path), "check", lambda *_: None)(self.subject, path)

    def write(self, path: Path, solution: Solution | None = None) -> str:
        subject = self.subject
        if solution is not None and exporters.kind(path) in exporters.FIELDS:
            subject = replace(subject, result=result(solution))
        if exporters.kind(path) == "msh" and subject.options.tool not in (None, "paraview") and subject.floats:
            subject = replace(subject, potentials=(solution or solve(subject.condenser)).potentials)
        with atomic.writing(path) as draft:
            return exporters.exporter(path).write(subject, draft)


def result(solution: Solution) -> Any:
    from mazegeom.exporters.subject import Result

    caption = f"capacity {digits.settled(solution.lower, solution.upper)}"
    return Result(caption, solution._plane.nodal_values, solution._plane.field_lines)


def export(subject: Condenser | Solution, path: PathLike, **options: Any) -> None:
    """Write a file, in the format that its suffix names. The options are the command line's; `--for` is `tool`."""
    chosen, file = Options.of(options), Path(path)
    check_paths([file], chosen)
    solution = subject if isinstance(subject, Solution) else None
    given = solution.condenser if solution else as_condenser(subject)
    shape = built(given, chosen)
    if solution and exporters.kind(file) in exporters.FIELDS and shape != given:
        raise InputError(
            f"Cannot write {file}: these options change the shape that was solved. Solve the changed shape."
        )
    Outputs(solution._region if solution and shape is given else find_region(shape), [file], chosen).write(
        file, solution
    )


def png(subject: Condenser | Solution) -> bytes:
    """The picture that a notebook shows."""
    from mazegeom.exporters.picture import figure, rendered
    from mazegeom.exporters.subject import Subject

    region, shown = (
        (subject._region, result(subject)) if isinstance(subject, Solution) else (find_region(subject), None)
    )
    return rendered(figure(Subject(region, Options(), shown)), dpi=90)
