"""The warnings of a sweep's points: caught where a point is built, and given to the user once for all its rows."""

from __future__ import annotations

import re
import threading
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from mazegeom.studies.sweeps.rows import FAILED, MISSED, Row
from mazegeom.support.errors import MazegeomWarning, ToleranceWarning, warn

NAMED = 6  # rows that a warning names
VARIANTS = 3  # of one warning with other figures; more are given as one

# Python's filters belong to the process, and an outside worker may run several points at once in threads.
_lock = threading.Lock()
_listeners: dict[int, list[Warning]] = {}
_filters = ExitStack()


def _note(message: Any, *_: Any, **__: Any) -> None:
    if isinstance(message, UserWarning | RuntimeWarning):  # the others are for a library's developers
        _listeners.get(threading.get_ident(), []).append(message)


@contextmanager
def caught() -> Iterator[list[Warning]]:
    """Yields a list that takes this thread's warnings, in place of showing them."""
    found: list[Warning] = []
    with _lock:
        if not _listeners:
            _filters.enter_context(warnings.catch_warnings(action="always"))
            warnings.showwarning = _note
        _listeners[threading.get_ident()] = found
    try:
        yield found
    finally:
        with _lock:
            del _listeners[threading.get_ident()]
            if not _listeners:
                _filters.close()


def text_of(warning: Warning) -> str:
    """Another's words are quoted if they could be taken to name an option of ours."""
    text = " ".join(str(warning).split())
    return repr(text) if "`" in text and not isinstance(warning, MazegeomWarning) else text


def _which(chosen: Sequence[int], values: Sequence[Mapping[str, Any]]) -> str:
    """The rows by their swept values; by one value, if they are just the rows that have it."""
    if len(chosen) == len(values) > 1:
        return f"all {len(values)} rows"
    varied = [name for name in values[0] if any(repr(row[name]) != repr(values[0][name]) for row in values)]
    for name in varied:
        value = values[chosen[0]][name]
        if len(chosen) > 1 and list(chosen) == [k for k, row in enumerate(values) if repr(row[name]) == repr(value)]:
            return f"the {len(chosen)} rows with {name}={value}"
    named = [", ".join(f"{name}={values[k][name]}" for name in varied or values[0]) for k in chosen[:NAMED]]
    rest = f" and {len(chosen) - NAMED} more rows" if len(chosen) > NAMED else ""
    return ("; ".join(named) or "the one row") + rest


def warn_of(texts: Sequence[Sequence[str]], values: Sequence[Mapping[str, Any]]) -> None:
    """Row k has the swept `values[k]`, and drew the warnings `texts[k]`."""
    kinds: dict[tuple[str, int], dict[str, list[int]]] = {}
    rows_of: dict[str, list[int]] = {}
    for k, own in enumerate(texts):
        seen: Counter[str] = Counter()
        for text in dict.fromkeys(own):
            wording = re.sub(r"-?\d[\d.]*(e[-+]?\d+)?", "#", text)
            seen[wording] += 1  # two warnings of one row are never merged
            if text not in rows_of:
                kinds.setdefault((wording, seen[wording]), {})[text] = rows_of.setdefault(text, [])
            rows_of[text].append(k)
    for variants in kinds.values():
        if len(variants) > VARIANTS:
            every = sorted({k for chosen in variants.values() for k in chosen})
            warn(f"For {_which(every, values)}, with the figures of the first: {next(iter(variants))}")
            continue
        for text, chosen in variants.items():
            warn(f"For {_which(chosen, values)}: {text}")


def warn_of_bad_rows(rows: Sequence[Row]) -> None:
    """The rows are as they are stored."""
    failed = [row for row in rows if "capacity" not in row]
    missed = [row for row in rows if row["status"] == MISSED]
    if failed:
        warn(f"{len(failed)} of {len(rows)} points failed. The first: {failed[0]['status'].removeprefix(FAILED)}")
    if missed:
        first = missed[0]["shortfall"]
        warn(f"{len(missed)} of {len(rows)} points miss the tolerance. The first: {first}", ToleranceWarning)
