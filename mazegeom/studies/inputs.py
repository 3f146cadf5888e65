"""Which of the user's files were read to build a shape, so that a stored row is not served once they change."""

from __future__ import annotations

import hashlib
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path

_INSTALLED = (sys.prefix, sys.base_prefix, str(Path(__file__).parents[1]), "/proc/", "/sys/", "/dev/", "/usr/", "/etc/")


class Inputs:
    """The files that this process has read while it was watched: scripts, their modules, their data."""

    def __init__(self) -> None:
        self._paths: set[str] = set()
        self._thread = threading.local()
        sys.addaudithook(self._note)

    def _note(self, event: str, details: tuple) -> None:
        if event == "open" and getattr(self._thread, "watched", False) and not isinstance(details[0], int):
            path = os.path.abspath(os.fsdecode(details[0]))
            if not details[2] & (os.O_WRONLY | os.O_RDWR) and not path.startswith(_INSTALLED):
                self._paths.add(source_from_cache(path) if "__pycache__" in path and path.endswith(".pyc") else path)

    @contextmanager
    def watching(self) -> Iterator[None]:
        self._thread.watched = True
        try:
            yield
        finally:
            self._thread.watched = False

    def digests(self) -> dict[str, str]:
        return {path: digest(path) for path in sorted(self._paths)}


@cache
def inputs() -> Inputs:
    """One for the process: an audit hook cannot be removed, and a module is read only at its first import."""
    return Inputs()


def digest(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "missing"
