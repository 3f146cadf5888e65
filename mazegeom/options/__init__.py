"""Every option of the command, of Python and of sweeps. Nothing heavy is imported here, so that --help is quick."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from types import MappingProxyType
from typing import Any

from mazegeom.options.declaration import Content, Kind, Option, Stage, options_of
from mazegeom.options.reading import ReadOptions
from mazegeom.options.shaping import FINISHES, ShapeOptions
from mazegeom.options.solving import SolveOptions
from mazegeom.options.writing import WriteOptions
from mazegeom.support import units
from mazegeom.support.errors import InputError, guess, warn
from mazegeom.support.machine import cores

OPTIONS = options_of(SolveOptions, ShapeOptions, ReadOptions, WriteOptions)
EVERY_STAGE = ~Stage(0)
EXPORTING = Stage.BUILD | Stage.WRITE | Stage.RUN  # of a shape that is at hand


@cache
def of_stage(stages: Stage) -> Mapping[str, Option]:
    return MappingProxyType({name: option for name, option in OPTIONS.items() if option.stage & stages})


def checked(name: str, value: object) -> Any:
    """The clean value of one option. None, which leaves it out, stays None."""
    return None if value is None else OPTIONS[name].value.check(value, f"`{name}`")


def thread_count(threads: object) -> int:
    """One for each core, unless a number is given."""
    return checked("threads", threads) or cores()


@dataclass(frozen=True, kw_only=True)
class Options(ReadOptions, ShapeOptions, SolveOptions, WriteOptions):
    """A length is a number in the shape's units, or text such as "1mm"."""

    @staticmethod
    def of(given: Mapping[str, Any], stages: Stage = EVERY_STAGE) -> Options:
        """Checked. Only the options of these stages are known."""
        known = of_stage(stages)
        for name in given:
            if name not in known:
                spelled = next((own.name for own in known.values() if own.spelled == name.rstrip("_")), name)
                raise InputError(f"Unknown option {name!r}.{guess(spelled, known)}")
        options = Options(**{name: checked(name, value) for name, value in given.items()})
        if options.defeature is not None and options.defeature_error is not None:
            raise InputError("Give either `defeature`, a radius, or `defeature_error` to have it found.")
        return options

    def asked(self, stages: Stage = EVERY_STAGE) -> dict[str, Any]:
        """The options of these stages that ask for something, by name. A switch that is off does not."""
        values = {name: getattr(self, name) for name in of_stage(stages)}
        return {name: value for name, value in values.items() if value is not None and value is not False}

    @property
    def is_finished(self) -> bool:
        """Whether the walls get a draft, a chamfer or a fillet, and so no cross-section stands for them."""
        return any(getattr(self, name) is not None for name in FINISHES)

    def in_units(self, name: str, unit: str | None) -> float | None:
        """The option of this name, which is a length, as a number in the shape's unit."""
        value = getattr(self, name)
        return None if value is None else units.length(value, unit, f"`{name}`")

    def require_for(self, kind: Kind, stages: Stage) -> None:
        """Refuse the options of these stages that mean nothing for such a shape."""
        for name in self.asked(stages):
            require_kind(name, kind)

    def warn_of_idle(self, content: Content, kind: Kind | None, where: str, varied: Collection[str] = ()) -> None:
        """An option that acts on nothing must not pass in silence. A sweep gives values to the `varied` ones."""
        asked = self.asked()
        for name in asked:
            option = OPTIONS[name]
            is_alone = option.needs and not {*asked, *varied} & set(option.needs)
            if is_alone or (Stage.READ not in option.stage and not option.acts(content, kind)):
                warn(f"`{name}` has no effect {where}" + (f": {option.purpose}." if option.purpose else "."))


def require_kind(name: str, kind: Kind) -> None:
    """Refuse the option of this name, if it means nothing for such a shape."""
    option = OPTIONS[name]
    if kind in option.kinds:
        return
    if kind is Kind.DOMAIN:
        raise InputError(f"`{name}` is for a shape with conductors, and this is {kind.value}. Leave it out.")
    kinds = " or ".join(own.value for own in option.kinds if own is not Kind.DOMAIN)
    raise InputError(f"`{name}` is for {kinds}, and this is {kind.value}. {option.otherwise}")
