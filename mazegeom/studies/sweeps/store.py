"""The sweep store, format 1: a line of JSON for the format, and then one for each finished row."""

from __future__ import annotations

import hashlib
import json
import os
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from mazegeom import sources
from mazegeom.studies.sweeps.point import Outcome, Point, field_files, short_of_memory
from mazegeom.studies.sweeps.rows import MISSED, OK, Row
from mazegeom.support import atomic
from mazegeom.support.errors import InputError, MazegeomError

HEADER = {"mazegeom-sweep-store": 1}
FIRST_RELEASE = "1.0.0"  # as it stands in that release's keys


class Store:
    """A row is kept under the key of the problem that was solved, so it cannot be served for another shape."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.rows: dict[str, Any] = {}
        self._released_source = cache(_released_source)
        if path is not None:
            atomic.check_writable(path)
            content = path.read_bytes() if path.exists() else b""
            lines = content.split(b"\n")
            if content and _parsed(lines[0]) != HEADER:
                raise InputError(
                    f"{path} is not a sweep store that this release reads. Move it away, name another file with "
                    "`store`, or upgrade mazegeom."
                )
            # A line that a kill cut short does not parse, and its row is computed again.
            entries = [entry for entry in map(_parsed, lines[1:]) if isinstance(entry.get("row"), dict)]
            self.rows = {str(entry.get("key")): entry["row"] for entry in entries}

    def get(self, point: Point, built: Outcome) -> Row | None:
        """The row of a point whose shape has just been built."""
        row = self.rows.get(str(built.key))
        if row is None:
            return self._released_row(point)
        if row["status"] == MISSED and row.get("limits") != built.limits:
            return None  # a higher limit may reach the tolerance
        return row if row.get("files") == _digests(point) else None

    def _released_row(self, point: Point) -> Row | None:
        """The first release keyed a row on what was asked, which settles the shape only for some sources."""
        source = self._released_source(point.source) if isinstance(point.source, str) else None
        if source is None or point.options.get("defeature_error"):
            return None  # the radius for such an error is that release's solver's own
        asked = [FIRST_RELEASE, source, point.values, point.options, str(point.field)]
        try:
            row = self.rows.get(hashlib.sha256(json.dumps(asked, sort_keys=True).encode()).hexdigest())
        except TypeError:  # such a value went into the key by its `repr`, which need not tell two apart
            return None
        if row is None or row.get("status") != OK or row.get("dimensions") == 3:
            return None
        if point.field and (_digest(point.field) != row.get("field") or not all(map(Path.exists, field_files(point)))):
            return None
        return row

    def put(self, point: Point, outcome: Outcome) -> None:
        """At once, and to the disk. A failure or a lack of memory is not kept, as it may not happen again."""
        row = outcome.row
        if self.path is None or row is None or "capacity" not in row or short_of_memory(row):
            return
        row = row | {"files": _digests(point)}
        if row["status"] == MISSED:
            row["limits"] = outcome.limits
        entry = {"key": outcome.key, "row": row}
        if not self.path.exists() or not self.path.stat().st_size:
            with atomic.writing(self.path) as draft:
                draft.write_text(json.dumps(HEADER))
        try:
            with open(self.path, "a", encoding="utf-8") as file:
                file.write("\n" + json.dumps(entry))
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise MazegeomError(f"Cannot write {self.path}: {error.strerror}. The rows in it are kept.") from None


def _parsed(line: bytes) -> dict[str, Any]:
    try:
        value = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}


def _digest(path: Path) -> str:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "missing"


def _digests(point: Point) -> dict[str, str]:
    return {file.name: _digest(file) for file in field_files(point)}


def _released_source(source: str) -> list[str] | None:
    """A family or a condenser file, as the first release's keys name it.

    None for a script, which may read anything; and for a drawing, or an arc of more than a turn, which it misread.
    """
    file = sources.input_file(source)
    if file is None:
        return [source, ""]
    if file.suffix.lower() != ".toml":
        return None
    try:
        tables = tomllib.loads(file.read_text("utf-8-sig"))
    except (OSError, ValueError):
        return None
    return None if _passes_a_turn(tables) else [source, _digest(file)]


def _passes_a_turn(value: Any) -> bool:
    if isinstance(value, list):
        return any(map(_passes_a_turn, value))
    if not isinstance(value, dict):
        return False
    return abs(value.get("end", 0) - value.get("start", 0)) > 360 or _passes_a_turn(list(value.values()))
