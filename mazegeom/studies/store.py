"""The sweep store, format 1: a line of JSON for the format, and then one for each finished row."""

from __future__ import annotations

import hashlib
import json
import os
import sys
from functools import cache
from pathlib import Path
from typing import Any

from mazegeom import __version__, sources
from mazegeom.options import tolerance
from mazegeom.studies.inputs import digest
from mazegeom.studies.point import Point
from mazegeom.support import atomic
from mazegeom.support.errors import InputError, MazegeomError

HEADER = {"mazegeom-sweep-store": 1}


class Store:
    """A row is served for the same release, source, values and options, while the files it read are unchanged."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.rows: dict[str, Any] = {}
        self._digest = cache(digest)
        if path is not None:
            atomic.check_writable(path)
            lines = path.read_bytes().split(b"\n") if path.exists() else [b""]
            if any(lines) and _parsed(lines[0]) != HEADER:
                raise InputError(
                    f"{path} is not a sweep store that this release reads. Move it away, or upgrade mazegeom."
                )
            # A line that a kill cut short does not parse, and its row is computed again.
            entries = [entry for entry in map(_parsed, lines[1:]) if isinstance(entry.get("row"), dict)]
            self.rows = {str(entry.get("key")): entry["row"] for entry in entries}

    def key(self, point: Point) -> str:
        if isinstance(point.source, str):
            file = sources.input_file(point.source)
            source = [point.source, self._digest(str(file)) if file else ""]
        else:
            import cloudpickle

            home = getattr(sys.modules.get(getattr(point.source, "__module__", "")), "__file__", None)
            source = [hashlib.sha256(cloudpickle.dumps(point.source)).hexdigest(), self._digest(home) if home else ""]
        inputs = [__version__, source, point.values, point.options, str(point.field)]
        return hashlib.sha256(json.dumps(inputs, sort_keys=True, default=repr).encode()).hexdigest()

    def get(self, point: Point) -> dict[str, Any] | None:
        row = self.rows.get(self.key(point)) if self.path else None
        if row is None or (point.field and digest(str(point.field)) != row.get("field")):
            return None
        if row.get("dimensions") == 3 and row["tol"] != tolerance(point.values.get("tol", point.options["tol"]), 3):
            return None  # the default has the plane's value in the key
        return row if all(self._digest(path) == known for path, known in row.get("inputs", {}).items()) else None

    def put(self, point: Point, row: dict[str, Any]) -> None:
        """At once, and to the disk. A failure is not kept, as it may not happen again."""
        if self.path is None or "capacity" not in row:
            return
        entry = {"key": self.key(point), "row": row | ({"field": digest(str(point.field))} if point.field else {})}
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
