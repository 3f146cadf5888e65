"""A SOURCE as the commands take it: a family, a user's function or a file, with its parameters."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mazegeom.families import table as families
from mazegeom.readers import table as readers
from mazegeom.readers.interpret import Reading
from mazegeom.support.errors import InputError

READING = ("roles", "enclose", "units", "snap", "fit", "section")  # the options that say how to read


def input_file(source: str) -> Path | None:
    script = families.script_of(source)
    return script[0] if script else Path(source) if Path(source).suffix else None


def read(source: str | families.Family, parameters: Mapping[str, Any], **options: Any) -> Reading:
    function = families.family(source) if isinstance(source, str) else source
    if function is not None:
        return readers.exact(families.build(function, parameters), **options)
    for name in parameters:
        raise InputError(f"{source} is a file, and takes no parameter {name!r}. Leave it out.")
    return readers.read(Path(str(source)), **options)
