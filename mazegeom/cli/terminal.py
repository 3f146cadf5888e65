"""Results go to standard output, as words or as JSON. Progress, warnings and errors go to standard error."""

from __future__ import annotations

import json
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

PATIENCE = 1.5  # seconds of silence before progress is shown
LABEL = 14  # columns
CLEAR = "\r\x1b[K"  # the line that progress is shown on


def _harmless(text: str) -> str:
    """Names from a file must not drive the terminal."""
    return re.sub("[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)


def say(text: str) -> None:
    print((CLEAR if sys.stderr.isatty() else "") + _harmless(text), file=sys.stderr, flush=True)


class Report:
    """Rows are printed as they come; with --json only the data is, at the end."""

    def __init__(self, as_json: bool) -> None:
        self.as_json = as_json
        self.data: dict[str, Any] = {}

    def row(self, label: str, text: str) -> None:
        if not self.as_json:
            print(_harmless(f"{label:{LABEL - 1}} {text}").rstrip(), flush=True)

    def rows(self, label: str, texts: list[str], most: int | None = None, rest: str = "") -> None:
        shown = (
            texts if most is None or len(texts) <= most + 1 else [*texts[:most], f"and {len(texts) - most} more{rest}"]
        )
        for k, text in enumerate(shown):
            self.row("" if k else label, text)

    def table(self, label: str, cells: list[list[str]], most: int | None = None, rest: str = "") -> None:
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        self.rows(label, ["  ".join(map(str.ljust, row, widths)) for row in cells], most, rest)

    def finish(self) -> None:
        if self.as_json:
            print(json.dumps(self.data, allow_nan=False))


@contextmanager
def progress(task: str, named: bool = True) -> Iterator[Callable[[str], None]]:
    """Yields a function that names the stage, which is shown after the task if `named`. Quick work stays silent."""
    stage = _harmless(task)
    done = threading.Event()
    began = time.monotonic()
    live = sys.stderr.isatty()

    def set_stage(words: str) -> None:
        nonlocal stage
        stage = _harmless(f"{task}: {words}" if named else words)

    def watch() -> None:
        shown = ""
        wait = PATIENCE
        while not done.wait(wait):
            text = f"{stage} ({time.monotonic() - began:.0f} s)"
            if live or stage != shown:
                print(f"{CLEAR}{text}" if live else f"... {text}\n", end="", file=sys.stderr, flush=True)
            shown = stage
            wait = 0.25 if live else 1.0
        if live and shown:
            print(CLEAR, end="", file=sys.stderr, flush=True)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield set_stage
    finally:
        done.set()
        watcher.join()
