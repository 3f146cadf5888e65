"""Python answers Ctrl-C only between calls into native code. A second process ends the command if one goes on."""

import os
import select
import shutil
import signal
from contextlib import suppress

from mazegeom.support import atomic

PATIENCE = 1.2  # seconds in which the command may stop by itself


def start() -> None:
    """Call it before any thread is started. The watchdog also clears the scratch folders of a killed command."""
    if not hasattr(os, "fork"):
        return
    signals, wake = os.pipe()
    folders, note = os.pipe()
    command = os.getpid()
    try:
        child = os.fork()
    except OSError:
        return
    if not child:
        try:
            os.close(wake)
            os.close(note)
            _watch(command, signals, folders)
        finally:
            os._exit(0)
    os.close(signals)
    os.close(folders)
    os.set_blocking(wake, False)
    signal.set_wakeup_fd(wake, warn_on_full_buffer=False)

    def tell(folder: str) -> None:
        with suppress(OSError):
            os.write(note, os.fsencode(folder) + b"\0")

    atomic.watchers.append(tell)


def _readable(pipes: list[int], seconds: float | None) -> list[int]:
    return select.select(pipes, [], [], seconds)[0]


def _watch(command: int, signals: int, folders: int) -> None:
    """Both pipes close when the command ends."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    os.closerange(0, 2)
    noted = b""
    interrupted = False
    while ready := _readable([folders], PATIENCE) if interrupted else _readable([folders, signals], None):
        more = os.read(ready[0], 4096)
        if not more:
            break
        if ready[0] == folders:
            noted += more
        else:
            interrupted = signal.SIGINT in more
    else:
        if os.getppid() == command:
            os.kill(command, signal.SIGKILL)
            os.read(folders, 1)
            with suppress(OSError):
                os.write(2, b"\ninterrupted\n")
    for folder in noted.split(b"\0")[:-1]:
        shutil.rmtree(folder, ignore_errors=True)
