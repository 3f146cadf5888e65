"""What the companions of a board's plots declare: a Gerber job file, and Altium's list of drilled layer pairs."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from mazegeom.readers.layouts.artwork import BOTTOM, MASKS, TOP, Artwork
from mazegeom.readers.layouts.gerber.bundle import BoardFile, in_file
from mazegeom.readers.layouts.stackup import Ply, Stackup, board_stackup, usual_stackup
from mazegeom.support.errors import InputError, brief


@dataclass
class FabricationJob:
    """Files are known by their names, in lower case and without folders."""

    name: str = ""
    functions: dict[str, list[str]] = field(default_factory=dict)  # the fields of .FileFunction
    negative: set[str] = field(default_factory=set)
    spans: dict[str, list[str]] = field(default_factory=dict)  # for a drill file, the suffixes of its copper layers
    specs: dict[str, Any] = field(default_factory=dict)
    stackup: list[dict[str, Any]] = field(default_factory=list)  # from the top down

    @property
    def order(self) -> list[str]:
        """The suffixes of the copper layers from the top down, if a drill file goes through them all."""
        return next((span for span in self.spans.values() if span[0] == "gtl" and span[-1] == "gbl"), [])


def job_of(files: Sequence[BoardFile]) -> FabricationJob:
    job = FabricationJob()
    for file in files:
        if file.suffix == "ldp":
            for drills, layers in re.findall(r"drillfile=([^|\n]+)\|drilllayers=([\w,]+)", file.text.lower()):
                job.spans[drills.strip()] = layers.split(",")
        elif file.suffix == "gbrjob" and job.name:
            raise InputError(f"Both {job.name!r} and {file.name!r} are job files. Give each board a folder of its own.")
        elif file.suffix == "gbrjob":
            job.name = file.name
            with in_file(file.name):
                _read(job, file.text)
    return job


def _read(job: FabricationJob, text: str) -> None:
    if "%TF.FileFunction,JobInfo" in text:  # the draft of the format, which Eagle 9 writes
        keys = {"Thickness": "BoardThickness", "LayerNum": "LayerNumber"}
        job.specs = {keys[key]: value for key, value in re.findall(r"%TJ\.B_(Thickness|LayerNum),([^*]*)\*", text)}
        return
    try:
        document = json.loads(text)
        job.specs = dict(document.get("GeneralSpecs") or document.get("Overall") or {})
        job.stackup = [dict(entry) for entry in document.get("MaterialStackup", ())]
        for entry in document.get("FilesAttributes", ()):
            name = re.split(r"[/\\]", entry["Path"])[-1].lower()
            job.functions[name] = entry["FileFunction"].split(",")
            if entry.get("FilePolarity") == "Negative":
                job.negative.add(name)
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"The job file is damaged{where}. Write it again, or take it away.") from None


def _number(entry: dict[str, Any], key: str) -> float | None:
    """Return a value, which KiCad may write as text; or None if it is not given."""
    if entry.get(key) in (None, ""):
        return None
    try:
        if math.isfinite(value := float(entry[key])):
            return value
    except (ValueError, TypeError, OverflowError):
        pass
    raise InputError(f"Its {key} {brief(entry[key])} is no number. Correct it, or give a `stack`.")


def stackup_of(job: FabricationJob, artwork: Artwork) -> Stackup:
    """Return the job's stack-up, or else a usual one of its thickness."""
    with in_file(job.name):
        thickness = _number(job.specs, "BoardThickness")
        kinds = [str(entry.get("Type")).lower() for entry in job.stackup]
        count = kinds.count("copper") or _number(job.specs, "LayerNumber") or len(artwork.metal)
        if count != len(artwork.metal):
            raise InputError(
                f"The board has {count:g} copper layers, and the plots are of {', '.join(artwork.metal)}. Plot them "
                "all, or give a `stack` with a [[metal]] for each that is there."
            )
        if "copper" not in kinds:
            return usual_stackup(artwork, thickness)
        copper = iter(artwork.metal)
        plies = []
        for k, (kind, entry) in enumerate(zip(kinds, job.stackup, strict=True)):
            if kind == "copper":
                plies.append(Ply("copper", next(copper), _number(entry, "Thickness")))
            elif kind in ("dielectric", "soldermask"):
                mask = MASKS[BOTTOM if "copper" in kinds[:k] else TOP]
                name = mask if kind == "soldermask" else f"dielectric {kinds[: k + 1].count(kind)}"
                values = (_number(entry, key) for key in ("Thickness", "DielectricConstant", "LossTangent"))
                plies.append(Ply("mask" if kind == "soldermask" else "laminate", name, *values))
        return board_stackup(artwork, plies, thickness, "the job file's")
