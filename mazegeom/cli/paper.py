from argparse import Namespace
from pathlib import Path

from mazegeom.cli import DONE
from mazegeom.cli.terminal import Report, progress
from mazegeom.studies.report import write_report


def run(arguments: Namespace) -> int:
    report = Report(arguments.json)
    with progress("starting") as stage:
        report.data["files"] = [str(path) for path in write_report(Path(arguments.output), arguments.quick, stage)]
    report.rows("wrote", report.data["files"])
    report.finish()
    return DONE
