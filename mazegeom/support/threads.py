"""Share work among threads, so that no digit depends on their number.

Work is always cut into the same pieces, each piece is computed by one thread, and the results are combined in order.
BLAS itself is kept to one thread: its matrices are small here, and its own threads would change the last digits.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

import numpy as np

from mazegeom.support.machine import cores

Item = TypeVar("Item")
Result = TypeVar("Result")

KEPT_BLOCK = 31 << 20  # bytes; glibc adapts to none above 32 MB
LOOK_UP = 0.1  # seconds after which a waiting thread looks for Ctrl-C; on Windows a wait is not interrupted


@dataclass(eq=False)
class _Job:
    """One call of `Workers.map`."""

    function: Callable[[Any], Any]
    items: list[Any]
    results: list[Any]
    started: int = 0
    running: int = 0
    error: BaseException | None = None  # of the first item that failed
    failed_item: int = 0


class Workers:
    """The calling thread and up to `count - 1` others. A task may itself call `map`."""

    def __init__(self, count: int = 1) -> None:
        self.count = count
        self._changed = threading.Condition()
        self._open: list[_Job] = []  # with items that nobody has started
        self._threads: list[threading.Thread] = []
        self._closed = False

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """The results in order, or the error of the first item that fails."""
        given = list(items)
        if self.count == 1 or len(given) < 2:
            return [function(item) for item in given]
        job = _Job(function, given, [None] * len(given))
        with self._changed:
            self._open.append(job)
            while not self._closed and len(self._threads) < min(self.count, len(given)) - 1:
                self._threads.append(threading.Thread(target=self._work, args=[lambda: False], daemon=True))
                self._threads[-1].start()
            self._changed.notify_all()
        self._work(lambda: job not in self._open and not job.running)
        if job.error is not None:
            try:
                raise job.error
            finally:
                job.error = None  # its traceback holds the job; a cycle would keep all the failed work's arrays alive
        if job.started < len(given) or job.running:  # another thread was interrupted, and closed the workers
            raise KeyboardInterrupt
        return job.results

    def worth(self, share: float) -> Workers:
        """These, for work that is `share` times the least that repays threads; else the calling thread alone.

        Threads that make many short calls into NumPy spend more on handing each other Python's lock than they gain.
        """
        return self if share >= 1 else SERIAL

    def run(self, *tasks: Callable[[], Any]) -> list[Any]:
        """The results of unlike tasks."""
        return self.map(lambda task: task(), tasks)

    def close(self) -> None:
        """The other threads end as soon as their present pieces do."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for thread in self._threads:
            thread.join()

    def _work(self, finished: Callable[[], bool]) -> None:
        """A thread that waits for its own job takes pieces of any other meanwhile, the newest first."""
        while True:
            with self._changed:
                while not (self._open or self._closed or finished()):
                    self._changed.wait(LOOK_UP)
                if self._closed or finished():
                    return
                job = self._open[-1]
                item = job.started
                job.started += 1
                job.running += 1
                if job.started == len(job.items):
                    self._open.remove(job)
            self._compute(job, item)

    def _compute(self, job: _Job, item: int) -> None:
        error = None
        try:
            job.results[item] = job.function(job.items[item])
        except BaseException as failure:
            error = failure
        with self._changed:
            job.running -= 1
            if error is not None and (job.error is None or item < job.failed_item):
                job.error = error
                job.failed_item = item
            if error is not None and job in self._open:
                self._open.remove(job)
            if isinstance(error, KeyboardInterrupt):
                self._closed = True
            del error  # as in `map`: its traceback holds this frame
            self._changed.notify_all()


SERIAL = Workers()


@contextmanager
def working(count: int | None) -> Iterator[Workers]:
    """Workers on `count` threads, by default one for each core."""
    _keep_freed_memory()
    workers = Workers(count or cores())
    with _BLAS.on_one_thread():
        try:
            yield workers
        finally:
            workers.close()


@cache
def _keep_freed_memory() -> None:
    """Free one large block that was never touched. glibc then serves smaller ones from memory that it keeps.

    Else each array of a solve is mapped afresh, and faulting its pages in takes a fifth of the time.
    """
    np.empty(KEPT_BLOCK, np.uint8)


@cache
def _libraries() -> Any:
    """The thread pools of the libraries that are loaded at the first solve."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class _Blas:
    """The setting belongs to the process, so the host's own comes back when the last solve has ended."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._limits = ExitStack()
        self._users = 0

    @contextmanager
    def on_one_thread(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._limits.enter_context(_libraries().limit(limits=1, user_api="blas"))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limits.close()


_BLAS = _Blas()
