"""The command `paper`."""

from argparse import Namespace

from mazegeom.cli import DONE
from mazegeom.cli.terminal import Report, progress
from mazegeom.studies.paper.report import write_report
from mazegeom.support.errors import InputError


def run(arguments: Namespace) -> int:
    if arguments.output is None:
        raise InputError("Name the folder for the report, as in -o report.")
    report = Report(arguments.json)
    with progress("starting", named=False) as stage:
        files = write_report(arguments.output, bool(arguments.quick), progress=stage, threads=arguments.threads)
    report.data["files"] = [str(path) for path in files]
    report.rows("wrote", report.data["files"])
    report.finish()
    return DONE
