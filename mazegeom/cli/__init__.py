"""The `mazegeom` command: arguments in, words out."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from typing import Any

from mazegeom.cli import help
from mazegeom.cli.arguments import parse
from mazegeom.cli.flags import with_flags
from mazegeom.cli.terminal import say
from mazegeom.support.errors import InputError, MazegeomError, MazegeomWarning

# Exit statuses.
DONE = 0
FAILED = 1
BAD_INPUT = 2
NOT_CONVERGED = 3
INTERRUPTED = 130  # as a shell reports SIGINT


def _show_warning(shown: set[str], message: Warning | str, *_: Any, **__: Any) -> None:
    """Each text once. Python forgets what it has shown whenever a library that is imported adds a filter."""
    text = with_flags(str(message)) if isinstance(message, MazegeomWarning) else str(message)
    if text not in shown:
        shown.add(text)
        say(f"warning: {text}")


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda **_: None)(errors="backslashreplace")
    # The matrices are small, and more threads only cost time and change the last digits.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = partial(_show_warning, set())
            warnings.simplefilter("default", MazegeomWarning)  # they are part of the command's output
            words = sys.argv[1:] if argv is None else list(argv)
            if (text := help.answer(words)) is not None:
                print(text, flush=True)
                return DONE
            command, arguments = parse(words)
            status = import_module(f"mazegeom.cli.{command}").run(arguments)
            sys.stdout.flush()
            return status
    except SystemExit as finished:  # in a user's own function
        return int(finished.code or 0)
    except MazegeomError as error:
        say(f"error: {with_flags(str(error))}")
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED
    except MemoryError:
        say("error: There is not enough memory for this shape. Make it simpler, or give the command more.")
        return FAILED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except Exception as error:
        if os.environ.get("MAZEGEOM_DEBUG"):
            raise
        say(f"error: mazegeom failed with {type(error).__name__}: {error}. Set MAZEGEOM_DEBUG=1 to see where.")
        return FAILED
