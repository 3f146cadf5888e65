"""Whatever a shape comes from: a family, a user's function, a file, or an object that is at hand."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mazegeom.condenser import Condenser
from mazegeom.domain import Domain
from mazegeom.families import table as families
from mazegeom.options import Options, of_stage
from mazegeom.options.declaration import Stage
from mazegeom.readers import table as readers
from mazegeom.readers.reading import Reading
from mazegeom.solution import condenser_of
from mazegeom.support import inputs
from mazegeom.support.errors import InputError, brief
from mazegeom.support.units import is_length

if TYPE_CHECKING:
    from mazegeom.readers.drawings.domains import DomainReading


def _is_folder(source: str) -> bool:
    """Whether it names a folder of Gerber plots. A family's name stays that, even if a folder has it too."""
    return os.path.isdir(source) and source.lower().replace("_", "-") not in families.FAMILIES


def input_file(source: object) -> Path | None:
    """The script, the drawing or the folder that a source names; None if it names none."""
    if not isinstance(source, str):
        return source if isinstance(source, Path) else None
    script = families.script_of(source)
    if script:
        return script[0]
    return Path(source) if Path(source).suffix or _is_folder(source) else None


def function_of(source: object) -> families.Family | None:
    """The function that makes the shape; None for a file or an object."""
    if isinstance(source, str):
        return None if _is_folder(source) else families.family(source)
    return source if callable(source) else None


def read(source: object, parameters: Mapping[str, Any], options: Options) -> Reading | DomainReading:
    """The shape as it is drawn. Text is a SOURCE as the commands take it, and a `Path` is always a file."""
    is_ours = isinstance(source, str) and not families.script_of(source)
    with nullcontext() if is_ours else inputs.watched():
        function = function_of(source)
        if function is not None:
            return _made(function, parameters, options)
    for name in parameters:
        raise InputError(f"{source} is a file, and takes no parameter {name!r}. Leave it out.")
    if isinstance(source, str | Path):
        return _from_file(Path(source), options)
    return _at_hand(source, options)


def _made(function: families.Family, parameters: Mapping[str, Any], options: Options) -> Reading | DomainReading:
    if options.domain:
        made = families.called(function, parameters)
        if not isinstance(made, Condenser | Domain):
            raise InputError(f"The function must return a mazegeom.Domain, not {brief(made)}.")
        return _at_hand(made, options)
    if options.in_space:
        parameters = families.in_space(function, parameters, options.height is not None)
    return _at_hand(families.build(function, parameters), options)


def _at_hand(shape: object, options: Options) -> Reading | DomainReading:
    if isinstance(shape, Domain):
        from mazegeom.readers.drawings.domains import DomainReading

        for name in options.given():
            raise InputError(f"`{name}` is for reading a file, and this domain is read already. Leave it out.")
        return DomainReading(shape)
    reading = readers.exact(condenser_of(shape), options)
    if options.domain:
        from mazegeom.readers.drawings.domains import of_condenser

        return of_condenser(reading)
    return reading


def _require_no_scale(path: Path, options: Options) -> None:
    """A capacity in the plane needs no units. One in space does, and so does a part with walls or holes in mm."""
    lengths = [name for name in of_stage(Stage.BUILD) if name != "height" and is_length(getattr(options, name))]
    for name in [name for name in ("in_space", "revolve") if getattr(options, name)] + lengths:
        raise InputError(
            f"{path}: The drawing does not say what its units are, and with `{name}` its true size matters. Give "
            "`units`, such as mm or in, or a `size`."
        )


def _from_file(path: Path, options: Options) -> Reading | DomainReading:
    """Given a height, what can be a plan stays one, to be extruded."""
    if options.domain:
        from mazegeom.readers.drawings import domains

        return domains.read(path, options)
    as_plan = replace(options, in_space=None)
    to_extrude = options.in_space and options.height is not None
    format = readers.format_of(path)
    if format and format.is_layout:
        return readers.read(path, as_plan if to_extrude and not options.stack else options)
    reading = readers.read(path, as_plan if to_extrude and options.is_finished else options)
    if not reading.has_scale and options.size is None:
        _require_no_scale(path, options)
    heights = {z for conductor in reading.condenser.conductors for z in conductor.z or ()}
    is_flat = len(heights) == 1  # the faces of a STEP file, all in one plane
    return readers.read(path, as_plan) if to_extrude and is_flat else reading
