"""The sweep store, format 1: a line of JSON for the format, and then one for each finished row."""

from __future__ import annotations

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from mazegeom.studies.sweeps.point import Outcome, Point, field_files
from mazegeom.studies.sweeps.rows import MISSED, Row
from mazegeom.support import atomic
from mazegeom.support.errors import InputError, MazegeomError

HEADER = {"mazegeom-sweep-store": 1}


class Store:
    """A row is kept under the key of the problem that was solved, so it cannot be served for another shape.

    The key holds the version too. The rows of another release stay in the file, and their points are solved again.
    """

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.rows: dict[str, Any] = {}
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
            return None
        if row["status"] == MISSED and row.get("limits") != built.limits:
            return None  # a higher limit may reach the tolerance
        return row if row.get("files") == _digests(point) else None

    def put(self, point: Point, outcome: Outcome) -> None:
        """At once, and to the disk. A failure or a lack of memory is not kept, as it may not happen again."""
        row = outcome.row
        if self.path is None or row is None or "capacity" not in row or outcome.short_of_memory:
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
