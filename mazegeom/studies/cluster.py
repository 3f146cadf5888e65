"""Run points on Dask: local processes, or a cluster that is there already."""

from __future__ import annotations

import asyncio
import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from mazegeom.studies.point import Point, evaluate
from mazegeom.studies.rows import FAILED, Row
from mazegeom.support.errors import InputError, MazegeomError
from mazegeom.support.threads import cores

# Seconds of patience.
CONNECTING = 10
WITHOUT_WORKERS = 60

_SETTINGS = {
    "distributed.scheduler.allowed-failures": 1,  # one more try, as the worker may have died of something else
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
}


@dataclass(frozen=True)
class Staff:
    """Who solves the points, as the user gave it. By default, workers times threads is at most the number of cores."""

    workers: int | None = None
    threads: int | None = None  # for each solve
    scheduler: str | None = None

    def local_workers(self, points: int) -> int:
        return min(self.workers or max(cores() // (self.threads or 1), 1), points)

    def threads_each(self, points: int) -> int:
        """An outside cluster has laid out its own workers, usually one to a core."""
        if self.threads is not None:
            return self.threads
        return 1 if self.scheduler is not None else max(cores() // self.local_workers(points), 1)


async def _dismiss(local: Any) -> None:
    """After an interruption, the cluster itself would wait for the points that are still running."""
    await asyncio.gather(*(nanny.close(timeout=0.3) for nanny in local.workers.values()), return_exceptions=True)


def _client(stack: ExitStack, workers: int, scheduler: str | None) -> Any:
    import dask
    from distributed import Client, LocalCluster

    if scheduler is None:
        stack.enter_context(dask.config.set(_SETTINGS))
        local = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=None,
            silence_logs=logging.CRITICAL,
        )
        stack.enter_context(local)
        stack.callback(local.sync, _dismiss, local)
        return stack.enter_context(Client(local, set_as_default=False))
    try:
        return stack.enter_context(Client(scheduler, timeout=CONNECTING, set_as_default=False))
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler}: {error}. Start one, or leave out `scheduler`."
        ) from None


def run(points: Sequence[Point], staff: Staff) -> Iterator[tuple[int, Row]]:
    """Each point's place and row, as it finishes."""
    if not points:
        return
    from distributed import KilledWorker, as_completed

    threads = staff.threads_each(len(points))
    with ExitStack() as stack:
        client = _client(stack, staff.local_workers(len(points)), staff.scheduler)
        waiting = list(enumerate(points))[::-1]
        futures: dict[Any, int] = {}
        finished = as_completed(loop=client.loop)
        staffed = time.monotonic()  # when workers were last seen
        slots = sum(client.nthreads().values())
        while futures or waiting:
            # No point waits at a worker, where it would share the blame if another one killed it.
            while waiting and len(futures) < max(slots, 1):
                k, point = waiting.pop()
                future = client.submit(evaluate, point, threads, pure=False)
                futures[future] = k
                finished.add(future)
            if not finished.has_ready():
                time.sleep(0.01)
                if time.monotonic() - staffed > 1 and client.status == "running":
                    slots = sum(client.nthreads().values())
                    staffed = time.monotonic() if slots else staffed
                if time.monotonic() - staffed > WITHOUT_WORKERS or client.status != "running":
                    raise MazegeomError(
                        "The cluster has no workers, or is gone. Start it, and run the same command to resume."
                    )
                continue
            future = next(finished)
            try:
                row = future.result()
            except KilledWorker:
                row = {"status": f"{FAILED}this point killed its worker; it may need more memory"}
            except Exception as error:
                row = {"status": f"{FAILED}{type(error).__name__}: {error}"}
            yield futures.pop(future), row
