"""Read, build, solve and write: the one way that the command, Python and the studies all take.

job = Job.of(source, parameters, options)      reads the source, and builds the part
outputs = job.outputs(paths, solving=True)     refuses what cannot be written, before any long work
solution = job.solve()
outputs.write(path, solution)
"""

from __future__ import annotations

import logging
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from mazegeom import building, solving, sources
from mazegeom.condenser import Condenser
from mazegeom.exporters.subject import Marks, Subject
from mazegeom.options import Options
from mazegeom.options.declaration import Content, Stage
from mazegeom.outputs import Outputs
from mazegeom.readers.reading import Reading
from mazegeom.shapes.interface import Shape
from mazegeom.shapes.plane import DomainShape
from mazegeom.shapes.table import kind_of, shape_of
from mazegeom.solution import Solution
from mazegeom.solvers.interface import Progress
from mazegeom.support.errors import InputError, warn

if TYPE_CHECKING:
    from mazegeom.readers.drawings.domains import DomainReading

Read = TypeVar("Read", bound="Reading | DomainReading")


def announced(reading: Read) -> Read:
    """The same reading, once its warnings are given, and its notes and repairs are logged."""
    for note in [*reading.notes, *reading.repairs]:
        logging.getLogger("mazegeom").info("%s", note)
    for warning in reading.warnings:
        warn(warning)
    return reading


def read(source: object, parameters: Mapping[str, Any], options: Options) -> Reading | DomainReading:
    return announced(sources.read(source, parameters, options))


def prepared(source: object, parameters: Mapping[str, Any], options: Options) -> Job | DomainJob:
    """For work that a plain domain can take too: all but a solve."""
    reading = read(source, parameters, options)
    if isinstance(reading, Reading):
        return Job.built_from(reading, options)
    return DomainJob(reading, options, DomainShape(building.built_domain(reading.domain, options)))


@dataclass(frozen=True, eq=False)
class Job:
    """A condenser that has been read and built."""

    reading: Reading
    options: Options  # with any that had to be found, such as the radius of a cut
    condenser: Condenser  # as built

    @staticmethod
    def of(source: object, parameters: Mapping[str, Any], options: Options) -> Job:
        """For a shape that is to be solved."""
        if options.is_finished:
            options = replace(options, in_space=True)
        reading = None if options.domain else read(source, parameters, options)
        if not isinstance(reading, Reading):
            raise InputError("A plain domain has no conductors, and so no capacity. Use export, to mesh it.")
        if options.wall is not None or options.tool_radius is not None:
            solving.require_room(reading.condenser, options)
        return Job.built_from(reading, options, to_solve=True)

    @staticmethod
    def built_from(reading: Reading, options: Options, to_solve: bool = False) -> Job:
        options = building.settled(reading.condenser, options)
        condenser = building.built(reading.condenser, options)
        condenser = solving.routed(condenser) if to_solve else condenser
        options.require_for(kind_of(condenser), Stage.REPORT)
        return Job(reading, options, condenser)

    @cached_property
    def _timed_shape(self) -> tuple[Shape, float]:
        """A derivative builds many condensers that are never solved, so the shape is made at its first use."""
        began = time.perf_counter()
        return shape_of(self.condenser), time.perf_counter() - began

    @property
    def shape(self) -> Shape:
        return self._timed_shape[0]

    @property
    def tol(self) -> float:
        return solving.tolerance(self.options, kind_of(self.condenser))

    @property
    def height(self) -> float | None:
        """The depth that a cross-section stands for. A part in space has used its own up."""
        return None if self.options.in_space else self.options.in_units("height", self.condenser.units)

    def solve(self, progress: Progress | None = None) -> Solution:
        shape, seconds = self._timed_shape
        return solving.solution_of(shape, self.options, progress, self.height, seconds)

    def outputs(self, paths: Sequence[Path], solving: bool = False, name: str = "", marked: bool = False) -> Outputs:
        """`solving` says that there will be a solution. `marked` puts the pieces and repairs into pictures."""
        marks = self._marks() if marked else None
        return Outputs(
            Subject(self.shape, self.options, name=name, marks=marks), paths, steps_of(self.options, solving)
        )

    def _marks(self) -> Marks:
        """Where the pieces, repairs and gaps of a drawing lie once it is scaled to its size."""
        reading = self.reading
        scale = 1.0
        if self.options.size is not None:
            before = reading.condenser.bounds
            after = reading.condenser.scaled(size=self.options.size).bounds
            scale = (after[2] - after[0]) / (before[2] - before[0])
        return Marks(
            pieces=[scale * complex(*point) for point in reading.pieces],
            repairs=[scale * complex(repair.x, repair.y) for repair in reading.repairs],
            gaps=[scale * complex(gap.x, gap.y) for gap in reading.gaps],
        )


@dataclass(frozen=True, eq=False)
class DomainJob:
    """A plain domain that has been read and scaled."""

    reading: DomainReading
    options: Options
    shape: DomainShape

    def outputs(self, paths: Sequence[Path], solving: bool = False, name: str = "", marked: bool = False) -> Outputs:
        return Outputs(Subject(self.shape, self.options, name=name), paths)


def steps_of(options: Options, solving: bool) -> Content:
    """What the pipeline itself makes, beside any files."""
    extrusion = Content.EXTRUSION if options.in_space or (solving and options.is_finished) else Content.NOTHING
    return extrusion | Content.SOLUTION if solving else extrusion
