"""The commands `export` and `inspect`, on a plain domain."""

from __future__ import annotations

import sys
from argparse import Namespace
from contextlib import redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mazegeom import outputs, sources
from mazegeom.cli import DONE
from mazegeom.cli.flags import with_flags
from mazegeom.cli.inspect import LISTED, corner_kinds
from mazegeom.cli.job import assignments, given, name_of, write_files
from mazegeom.cli.terminal import Report, progress
from mazegeom.condenser import Condenser
from mazegeom.domain import Domain, inspection_of_domain
from mazegeom.families import table as families
from mazegeom.options import NAMES, Options
from mazegeom.readers import table as readers
from mazegeom.readers.drawings import domains
from mazegeom.readers.drawings.domains import DomainReading
from mazegeom.readers.reading import READING, ReadOptions
from mazegeom.support.errors import InputError, brief, warn


def _read(source: str, parameters: dict[str, Any], how: ReadOptions) -> DomainReading:
    function = sources.function_of(source)
    if function is None:
        for name in parameters:
            raise InputError(f"{source} is a file, and takes no parameter {name!r}. Leave it out.")
        return domains.read(Path(source), how)
    made = families.called(function, parameters)
    if isinstance(made, Condenser):
        return domains.of_condenser(readers.exact(made, how))
    if not isinstance(made, Domain):
        raise InputError(f"The function must return a mazegeom.Domain, not {brief(made)}.")
    for name in how.given():
        raise InputError(f"`{name}` is for reading a file, and this domain is exact already. Leave it out.")
    return DomainReading(made)


def run(command: str, arguments: Namespace) -> int:
    if command == "solve":
        raise InputError("A plain domain has no conductors, and so no capacity. Use export, to mesh it.")
    paths = [Path(name) for name in arguments.output]
    if command == "export" and not paths:
        raise InputError("There is nothing to export. Name a file with -o, such as -o domain.msh.")
    options = Options.of(given(arguments, NAMES))
    parameters = {name: families.value_of(text) for name, text in assignments(arguments.parameters).items()}
    outputs.check_paths(paths, options, sources.input_file(arguments.source))
    with progress("reading"), redirect_stdout(sys.stderr):  # a user's function may print
        reading = _read(arguments.source, parameters, ReadOptions(**given(arguments, READING)))
        plain = outputs.built_domain(reading.domain, options)
        found = inspection_of_domain(plain)
        planned = outputs.Outputs(plain, paths, options, solving=False, name=name_of(arguments))
    for warning in reading.warnings:
        warn(warning)

    report = Report(arguments.json)
    notes = [with_flags(note) for note in reading.notes]
    report.data |= {"notes": notes, "repairs": [asdict(item) | {"text": str(item)} for item in reading.repairs]}
    report.data |= {"units": plain.units, "bounds": plain.bounds, "area": found.area}
    report.data |= {"lengths": found.lengths, "neumann": found.neumann, "areas": found.areas}
    report.rows("read", notes)
    report.rows("repairs", list(map(str, reading.repairs)), None if command == "inspect" else 5, " (inspect lists all)")
    edges = [
        [name, "neumann" if name in found.neumann else "dirichlet", f"of length {length:.10g}"]
        for name, length in found.lengths.items()
    ]
    report.table("edges", edges, LISTED)
    report.table("regions", [[name, f"of area {area:.10g}"] for name, area in found.areas.items()], LISTED)
    if command == "inspect":
        report.data["corners"] = [vars(corner) for corner in found.corners]
        xmin, ymin, xmax, ymax = plain.bounds
        report.row(
            "bounds", f"x from {xmin:.10g} to {xmax:.10g}, y from {ymin:.10g} to {ymax:.10g} {plain.units or ''}"
        )
        report.table("corners", corner_kinds(found.corners) or [["none"]], LISTED, " kinds (--json lists every corner)")
    write_files(planned, paths, report)
    report.finish()
    return DONE
