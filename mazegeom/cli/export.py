"""The command `export`."""

from argparse import Namespace
from typing import Any

from mazegeom import pipeline
from mazegeom.cli import DONE
from mazegeom.cli.domain import tell_domain
from mazegeom.cli.task import Task, tell_clearances, tell_reading
from mazegeom.support.errors import InputError


def run(arguments: Namespace) -> int:
    if not arguments.output:
        example = "domain.msh" if arguments.domain else "part.step"
        raise InputError(f"There is nothing to export. Name a file with -o, such as -o {example}.")
    task: Task[Any] = Task(arguments, pipeline.prepared)
    if arguments.domain:
        tell_domain(task, in_full=False)
    else:
        tell_reading(task)
        tell_clearances(task)
    task.write()
    task.report.finish()
    return DONE
