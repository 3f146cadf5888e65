"""Run points on Dask: local processes, or a cluster that is there already."""

from __future__ import annotations

import asyncio
import logging
import os
import pickle
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from typing import Any

from mazegeom.studies.sweeps.point import Outcome, Point, build, failed, solved
from mazegeom.support import imports, inputs, limits
from mazegeom.support.errors import InputError, MazegeomError
from mazegeom.support.machine import cores, free_memory

# Seconds of patience.
CONNECTING = 10
WITHOUT_WORKERS = 60

SHARED_MEMORY = 0.8  # of what is free; as for one solve, the rest is for errors of the forecast and other programs
KILLED = "this point killed its worker; it may need more memory"

_SETTINGS = {
    "distributed.scheduler.allowed-failures": 0,  # `Crew` gives the second try, when nothing else can be to blame
    "distributed.deploy.lost-worker-timeout": "30 days",  # or a worker that takes 15 s to restart is given up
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
        try:
            local = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=None,
                silence_logs=logging.CRITICAL,
            )
        except RuntimeError as error:
            raise InputError(
                f"The sweep's workers could not start ({error}). They import your script, so save it as a file, and "
                'put its work under: if __name__ == "__main__":'
            ) from None
        stack.enter_context(local)
        stack.callback(local.sync, _dismiss, local)
        return stack.enter_context(Client(local, set_as_default=False))
    try:
        return stack.enter_context(Client(scheduler, timeout=CONNECTING, set_as_default=False))
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler}: {error}. Start one, or leave out `scheduler`."
        ) from None


def _packed(point: Point) -> list[bytes]:
    """Pickles, the best first. The user's modules go by value, so that a worker builds with them as they are here.

    If they hold something that cannot be sent, the worker imports them from their files.
    """
    import cloudpickle

    if isinstance(point.source, str) and all(type(value) in (int, float, str, bool) for value in point.values.values()):
        return [cloudpickle.dumps(point)]
    pickles = []
    with ExitStack() as stack, suppress(Exception):
        for name, module in imports.own_modules().items():
            if module.__name__ == name and name not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        pickles.append(cloudpickle.dumps(point))
    try:
        pickles.append(cloudpickle.dumps(point))
    except Exception as error:
        raise InputError(
            f"The function and its values cannot be sent to the workers: {error}. Make that object inside the function."
        ) from None
    return pickles


def _unpacked(pickles: list[bytes]) -> Point:
    for better in pickles[:-1]:
        with suppress(Exception):
            return pickle.loads(better)
    return pickle.loads(pickles[-1])


@contextmanager
def _memory_limit(share: int | None) -> Iterator[None]:
    """For a local worker, which runs one point at a time."""
    if share is None:
        yield
        return
    name = limits.variable("memory")
    before = limits.limit("memory")
    os.environ[name] = str(share)
    try:
        yield
    finally:
        os.environ[name] = str(before)


def work(pickles: list[bytes], solving: bool, threads: int, memory: int | None) -> Outcome:
    """A worker's task. It leaves none of the user's modules behind, and what they print stays out of the results."""
    with imports.afresh(), redirect_stdout(sys.stderr):
        point = _unpacked(pickles)
        outcome, problem = build(point, threads)
    if not solving:
        return outcome
    with _memory_limit(memory):
        return solved(outcome, problem, point.field, threads)


class Crew:
    """The workers of one sweep. They are started at the first need, and stopped with the `stack`."""

    def __init__(self, stack: ExitStack, staff: Staff) -> None:
        self._stack = stack
        self._staff = staff
        self._client: Any = None

    def run(self, points: Mapping[int, Point], solving: bool) -> Iterator[tuple[int, Outcome]]:
        """Each point's number and outcome, as it finishes. Without `solving` the shapes are only built.

        Local workers share the memory. A point that needs more than its share, or whose worker dies, perhaps of
        another point, gets a second try at the end, alone.
        """
        if not points:
            return
        staff = self._staff
        workers = staff.local_workers(len(points))
        self._client = self._client or _client(self._stack, workers, staff.scheduler)
        local = staff.scheduler is None
        share = _memory_share(workers) if local else None
        again = {}
        for k, outcome in self._each(points, solving, staff.threads_each(len(points)), share, len(points)):
            if local and (outcome.killed or (outcome.short_of_memory and share is not None)):
                again[k] = points[k]
            else:
                yield k, outcome
        yield from self._each(again, solving, staff.threads_each(1), memory=None, at_once=1)

    def _each(
        self, points: Mapping[int, Point], solving: bool, threads: int, memory: int | None, at_once: int
    ) -> Iterator[tuple[int, Outcome]]:
        from distributed import KilledWorker, as_completed

        client = self._client
        waiting = list(points)[::-1]
        futures: dict[Any, int] = {}
        finished = as_completed(loop=client.loop)
        staffed = time.monotonic()  # when workers were last seen
        slots = sum(client.nthreads().values())
        while futures or waiting:
            # No point waits at a worker, where it would share the blame if another one killed it.
            while waiting and len(futures) < min(max(slots, 1), at_once):
                k = waiting.pop()
                future = client.submit(work, _packed(points[k]), solving, threads, memory, pure=False)
                futures[future] = k
                finished.add(future)
            if time.monotonic() - staffed > 1 and client.status == "running":
                slots = sum(client.nthreads().values())
                staffed = time.monotonic() if slots else staffed
            if not finished.has_ready():
                time.sleep(0.01)
                if (not slots and time.monotonic() - staffed > WITHOUT_WORKERS) or client.status != "running":
                    raise MazegeomError(
                        "The cluster has no workers, or is gone. Start it, and run the same command to resume."
                    )
                continue
            future = next(finished)
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = failed(Outcome(killed=True), MazegeomError(KILLED))
            except Exception as error:
                outcome = failed(Outcome(), error)
            inputs.note(*outcome.inputs)
            yield futures.pop(future), outcome


def _memory_share(workers: int) -> int | None:
    """Bytes for each solve in space. Left alone, all would count on the same free memory. None if no need."""
    share = int(SHARED_MEMORY * free_memory() / workers)
    return share if workers > 1 and share < limits.limit("memory") else None
