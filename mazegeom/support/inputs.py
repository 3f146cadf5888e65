"""Keep a record of the files that are read, so that no output replaces one."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any

from mazegeom.support.errors import InputError

CODE = (".py", ".pyc", ".so", ".pyd")  # what an import opens; a script's own file is noted by name
# CAD libraries open files in C++, where Python does not see it. Their entries are named like this, as importStep is.
_READER = re.compile("import|read|load|open|merge", re.IGNORECASE)


@dataclass
class Inputs:
    files: set[str] = field(default_factory=set)  # absolute
    native: bool = False  # whether a script's native readers are watched too, which slows it

    def refuse(self, output: Path) -> None:
        """Refuse an output that is one of these files, under any name or link."""
        for file in self.files if output.exists() else ():
            if os.path.exists(file) and output.samefile(file):
                same = os.path.abspath(output) == file
                raise InputError(
                    f"Cannot write {output}: it is the input{'' if same else f' {file}'}. Choose another name."
                )


_record: ContextVar[Inputs | None] = ContextVar("record", default=None)
_watching: ContextVar[bool] = ContextVar("watching", default=False)


@contextmanager
def recorded(native: bool = False) -> Iterator[Inputs]:
    """Yields the record of all that is read within. A record round this one gets the same files."""
    outer = _record.get()
    inputs = Inputs(native=native or (outer is not None and outer.native))
    token = _record.set(inputs)
    try:
        yield inputs
    finally:
        _record.reset(token)
        note(*inputs.files)


def note(*paths: str | os.PathLike[str]) -> None:
    """Say that these files are read."""
    if (inputs := _record.get()) is not None:
        inputs.files.update(map(os.path.abspath, paths))


@contextmanager
def watched() -> Iterator[None]:
    """Within this, whatever the user's own code reads is noted."""
    inputs = _record.get()
    if inputs is None:
        yield
        return
    _listen()
    token = _watching.set(True)
    profiler = sys.getprofile()
    if inputs.native and profiler is None:
        sys.setprofile(_note_arguments)
    try:
        yield
    finally:
        if profiler is None:
            sys.setprofile(None)
        _watching.reset(token)


@cache
def _listen() -> None:
    """A hook cannot be removed, so it is added once, and only if a script is ever run."""
    sys.addaudithook(_note_opening)


def _note_opening(event: str, details: tuple[Any, ...]) -> None:
    if event == "open" and _watching.get():
        path, _, flags = details
        if not isinstance(path, int) and not flags & os.O_WRONLY and not os.fsdecode(path).endswith(CODE):
            note(os.fsdecode(path))


def _note_arguments(frame: FrameType, event: str, _: object) -> None:
    if event == "call" and _READER.search(frame.f_code.co_name):
        names = [value for value in frame.f_locals.values() if isinstance(value, str | Path)]
        note(*filter(os.path.isfile, names))
