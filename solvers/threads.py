"""Run the two problems side by side, and away from the main thread, which can then answer Ctrl-C at once."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from typing import Any

# Sizes, as the number of values in all cells.
SMALL = 10_000  # below it a second thread gains nothing
BRIEF = 400_000  # below it a factorisation ends within a second
LARGE = 1_000_000  # above it two at once take too much memory


def both(first: Callable[[], Any], second: Callable[[], Any], size: int) -> tuple[Any, Any]:
    """The digits do not depend on the threads. MAZEGEOM_THREADS=1 keeps to one at a time."""
    alone = os.environ.get("MAZEGEOM_THREADS") == "1"
    if size < (BRIEF if alone else SMALL):
        return first(), second()
    results: dict[int, Any] = {}
    errors: list[BaseException] = []

    def work(k: int) -> None:
        try:
            results[k] = (first, second)[k]()
        except BaseException as error:
            errors.append(error)

    threads = [threading.Thread(target=work, args=(k,), daemon=True) for k in (0, 1)]
    threads[0].start()
    if size > LARGE or alone:
        threads[0].join()
    threads[1].start()
    for thread in threads:
        thread.join()
    if errors:
        raise errors[0]
    return results[0], results[1]
