"""A helper process for the CAD kernel, which crashes on some damaged files and cannot be interrupted.

It is started at the first call and kept for the next, as loading the kernel takes seconds. It ends with its host.
"""

from __future__ import annotations

import atexit
import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from mazegeom.support import limits
from mazegeom.support.errors import MazegeomError

BYTES_PER_UNIT_OF_WORK = 1e6  # the kernel gets its time limit once for each megabyte of shapes
STACK = 32 << 20  # bytes
_START = "import sys; sys.path[:] = sys.argv[1:]; from mazegeom.adapters.helper import serve; serve()"
_lock = threading.Lock()
_helpers: dict[int, subprocess.Popen] = {}  # by the host's process, so that a forked one starts its own


class KernelCrash(MazegeomError):
    """The helper died. The message is a phrase that says how."""


def call(function: Callable[..., Any], *arguments: Any, size: float = 1.0) -> Any:
    """The result or the error of a function, with the time that the limit allows for work of this size."""
    seconds = seconds_allowed() * max(size, 1.0)
    settings = {name: value for name, value in os.environ.items() if name.startswith("MAZEGEOM_")}
    with _lock:
        helper = _running()
        began = time.monotonic()
        assert helper.stdin and helper.stdout
        try:
            pickle.dump((function, arguments, seconds, settings), helper.stdin)
            helper.stdin.flush()
            result, error = pickle.load(helper.stdout)
        except BaseException as failure:
            stop()
            if not isinstance(failure, EOFError | OSError | pickle.UnpicklingError):
                raise
            if time.monotonic() - began < seconds:
                raise KernelCrash("the CAD kernel crashed, or ran out of memory") from None
            raise KernelCrash(
                f"the CAD kernel did not finish in {seconds:.0f} s ({limits.variable('cad_seconds')} allows more)"
            ) from None
    if error is not None:
        raise error
    return result


def seconds_allowed() -> float:
    """Return the time that work of the least size may take."""
    return limits.limit("cad_seconds")


def _running() -> subprocess.Popen:
    if os.getpid() not in _helpers or _helpers[os.getpid()].poll() is not None:
        stop()
        words = [sys.executable, "-c", _START, *(os.path.abspath(entry) for entry in sys.path)]
        _helpers[os.getpid()] = subprocess.Popen(
            words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
    return _helpers[os.getpid()]


@atexit.register
def stop() -> None:
    if helper := _helpers.pop(os.getpid(), None):
        with suppress(OSError), helper:
            helper.kill()


def _limit_stack() -> None:
    """gmsh lifts its host's limit, and then an endless recursion in the kernel would take all memory."""
    if os.name == "posix":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_STACK)
        if not 0 <= soft <= STACK:
            resource.setrlimit(resource.RLIMIT_STACK, (STACK, hard))


def serve() -> None:
    """The helper's own loop."""
    _limit_stack()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the host decides
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # the kernel prints
    while True:  # until the host closes the pipe
        function, arguments, seconds, settings = pickle.load(sys.stdin.buffer)
        for name in [name for name in os.environ if name.startswith("MAZEGEOM_")]:
            del os.environ[name]
        os.environ.update(settings)
        # This timer needs no interpreter, and so ends a kernel that hangs, even if the host is gone.
        faulthandler.dump_traceback_later(min(max(seconds, 1e-3), 1e8), exit=True)
        try:
            answer = pickle.dumps((function(*arguments), None))
        except (MazegeomError, OSError, MemoryError) as error:
            answer = pickle.dumps((None, error))
        except Exception as error:  # the kernel's errors share no base class, and cannot be pickled
            answer = pickle.dumps((None, KernelCrash(f"the CAD kernel failed with {type(error).__name__}: {error}")))
        faulthandler.cancel_dump_traceback_later()
        answers.write(answer)
        answers.flush()
