"""The plan of the files to write: every refusal and warning first, before any long work, and then each file whole."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mazegeom.exporters.circuits.model import LineModel
from mazegeom.exporters.format import Written
from mazegeom.exporters.subject import AnySubject
from mazegeom.exporters.table import entry_of, format_of
from mazegeom.options import Options
from mazegeom.options.declaration import Content, Kind
from mazegeom.solution import Solution, solved
from mazegeom.solving import solution_of
from mazegeom.support import atomic, companions
from mazegeom.support.errors import InputError
from mazegeom.support.inputs import Inputs


def check_names(paths: Sequence[Path]) -> None:
    """Refuse at once, before anything is read, the files that no shape could be written to."""
    for path in paths:
        entry_of(path)
    check_targets(paths)


def check_targets(paths: Sequence[Path], read: Inputs | None = None) -> None:
    """Refuse files that could not be written, or would replace each other or anything that was `read`."""
    seen: set[str] = set()
    for path in paths:
        atomic.check_writable(path)
        if read is not None:
            read.refuse(path)
        if os.path.realpath(path) in seen:
            raise InputError(f"{path} would be written twice. Give each output its own name.")
        seen.add(os.path.realpath(path))


def companions_of(path: Path, options: Options, kind: Kind) -> list[Path]:
    return [atomic.beside(path, file.name) for file in format_of(path, kind).companions(path, options)]


class Outputs:
    """Files to write from one shape. Making this checks them all."""

    def __init__(self, subject: AnySubject, paths: Sequence[Path], steps: Content = Content.NOTHING) -> None:
        """`steps` is what the caller makes besides, such as a solution."""
        self._subject = subject
        options = subject.options
        kind = subject.shape.kind
        formats = [format_of(path, kind) for path in paths]
        if options.tool is not None and paths and not any(options.tool in format.tools for format in formats):
            suffix = {"paraview": ".vtu", "dolfinx": ".xdmf"}.get(options.tool, ".msh")
            raise InputError(f"`tool={options.tool!r}` applies to a {suffix} file. Write one, such as part{suffix}.")

        beside = {file: path for path in paths for file in companions_of(path, options, kind)}
        self.files = [*paths, *beside]
        check_targets(self.files)
        for file, path in beside.items():
            companions.require_ours(file, str(path))

        self.content = steps  # all that the files hold
        for path, format in zip(paths, formats, strict=True):
            format.check(subject, path)
            content = format.content(subject)
            if (
                options.is_finished
                and Content.EXTRUDED in content
                and Content.SOLIDS not in content
                and kind is Kind.PLANE
            ):
                raise InputError(
                    f"Cannot write {path}: it would show upright walls, without their finish. Give `in_space`."
                )
            self.content |= content
        if Content.SOLUTION not in steps:
            self.content &= ~Content.FIELD_LINES
        where = f"on {' or '.join(map(str, paths))}" if paths else "without a file to write"
        options.warn_of_idle(self.content, kind, where)

    def write(
        self, path: Path, solution: Solution | None = None, line: LineModel | None = None, *, as_companion: bool = False
    ) -> Written:
        """The solution and the line must be those of this shape. `as_companion`: the user did not name the file."""
        subject: Any = self._subject
        format = format_of(path, subject.shape.kind)
        if solution is None and format.needs_solution(subject):
            solution = solution_of(subject.shape, Options(threads=subject.options.threads))
        subject = replace(subject, result=solution and solved(solution).field, line=line)
        with atomic.writing(path) as draft:
            written = format.write(subject, draft)
            beside = {file: atomic.beside(path, file.name) for file in sorted(draft.parent.iterdir()) if file != draft}
            for file, final in (beside | {draft: path} if as_companion else beside).items():
                companions.require_ours(final, str(path))  # it may have been edited during the solve
                companions.seal(file)
        return replace(written, files=(path, *beside.values()))
