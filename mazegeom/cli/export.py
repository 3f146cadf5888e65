"""The command `export`."""

from argparse import Namespace

from mazegeom.cli import DONE
from mazegeom.cli.job import Job
from mazegeom.support.errors import InputError


def run(arguments: Namespace) -> int:
    if not arguments.output:
        raise InputError("There is nothing to export. Name a file with -o, such as -o part.step.")
    job = Job(arguments)
    job.tell_reading()
    job.tell_clearances()
    job.write()
    job.report.finish()
    return DONE
