"""What the readers of STEP, BREP and STL share: from a file's parts, in the helper process, to its reading."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from mazegeom.adapters import helper
from mazegeom.adapters.cadquery import TOLERANCE
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.cad import assembly
from mazegeom.readers.cad.faces import split_roles
from mazegeom.readers.cad.flat import draw_parts
from mazegeom.readers.drawings.drawing import Affine, Drawing
from mazegeom.readers.drawings.selection import role_texts
from mazegeom.readers.reading import Reading
from mazegeom.support import units
from mazegeom.support.errors import InputError, MazegeomError

Loader = Callable[[Drawing], assembly.Parts]  # makes a file's parts, and may add to the drawing's notes


def unitless(format: str, options: ReadOptions) -> Drawing:
    """Return the empty drawing for a format that has no units. By custom they are mm."""
    note = f"{format} has no units, so its numbers are taken for mm; `units` says otherwise"
    return Drawing(options.units or "mm", notes=[] if options.units else [note])


def read_model(
    format: str, load: Loader, drawing: Drawing, options: ReadOptions, work: float, scale: float = 1.0
) -> Drawing | Reading:
    """Return what stands for a file's parts. `scale` is the kernel's unit in the drawing's.

    The kernel gets its time limit `work` times, and at least once.
    """
    if options.in_space and options.section is not None:
        raise InputError("`section` is for a section in the plane, and `in_space` reads whole solids. Give one.")
    drawing.transform = Affine(scale, scale * 1j)
    drawing.blur = 10 * TOLERANCE * scale
    section = options.section
    level = None if section is None else units.coordinate(str(section), drawing.units, "`section`") / scale
    options = replace(options, roles=role_texts(options.roles))
    try:
        return helper.call(_loaded, format, load, drawing, level, options, size=work)
    except helper.KernelCrash as crash:
        raise InputError(f"The {format} file may be damaged: {crash}. Save it again from the CAD program.") from None


def _loaded(
    format: str, load: Loader, drawing: Drawing, level: float | None, options: ReadOptions
) -> Drawing | Reading:
    try:
        return _read_parts(drawing, load(drawing), level, options)
    except MazegeomError:
        raise
    except Exception as error:  # the kernel's errors share no base class
        raise InputError(f"The {format} file is damaged: {error or type(error).__name__}. Save it again.") from None


def _read_parts(
    drawing: Drawing, parts: assembly.Parts, level: float | None, options: ReadOptions
) -> Drawing | Reading:
    """Return the drawing that stands for the shapes or that is asked for, or else the whole model.

    A file of bare curves is a drawing, even in space.
    """
    stored = drawing.stored
    of_parts, beyond = split_roles(options.roles, drawing.units)
    ignored = assembly.ignored_parts(list(parts), stored, of_parts)
    used = {name: shape for name, shape in parts.items() if name not in ignored}
    if beyond.faces and (level is not None or options.domain):
        raise InputError(f"{beyond.faces[0].text} names faces of whole solids. Leave out `section` and `domain`.")
    is_whole = bool(options.in_space or beyond.needs_space) and any(shape.Faces() for shape in parts.values())
    is_plane = level is not None or options.domain
    if not (is_whole or is_plane or stored or options.enclose) and assembly.is_one_conductor(used, of_parts):
        is_whole = True  # its cross-section would have no capacity
    if not is_whole and (is_plane or assembly.is_one_section(list(used.values()), stored)):
        draw_parts(drawing, list(parts.items()), level, ignored)
        drawing.fit_arcs(options.fit)
        return drawing
    if options.enclose is not None:
        remedy = "Give one" if is_whole else "Leave it out, or give the height of a `section`"
        raise InputError(f"`enclose` is for a section in the plane, and the solids are read whole. {remedy}.")
    drawing.notes += [] if is_whole or (stored and stored.space) else [assembly.WHOLE]
    parts, roles, how = assembly.find_roles(parts, stored, of_parts or None, beyond)
    return assembly.read_parts(drawing, parts, roles, options, how, beyond=beyond)
