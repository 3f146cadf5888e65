"""Keep the linear algebra to one thread.

The matrices are small, and numpy and scipy each bring a pool of threads that spin while the other works. With two
threads a solve takes twice as long, and its last digits depend on the number of cores.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_pools = cache(ThreadpoolController)  # of the libraries that are loaded at the first solve
_lock, _limits, _users = threading.Lock(), ExitStack(), 0


@contextmanager
def one_thread() -> Iterator[None]:
    """The setting belongs to the process, so the host's own comes back when the last solve has ended."""
    global _users
    with _lock:
        if not _users:
            _limits.enter_context(_pools().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limits.close()
