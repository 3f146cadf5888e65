"""A board from its Gerber plots: one file, or a folder or an archive of layers and drill files."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NoReturn

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.islands import PaintedShape, islands_of
from mazegeom.readers.files import decode
from mazegeom.readers.layouts import figures
from mazegeom.readers.layouts.artwork import BOTTOM, EDGE, MASKS, TOP, Artwork, Budget, DrawnLayer, Unread
from mazegeom.readers.layouts.edge import add_edge
from mazegeom.readers.layouts.gerber import bundle, names, plotter
from mazegeom.readers.layouts.gerber.bundle import BoardFile, in_file
from mazegeom.readers.layouts.gerber.holes import EAGLE_LAYERS, Pads, add_holes
from mazegeom.readers.layouts.gerber.job import FabricationJob, job_of, stackup_of
from mazegeom.readers.layouts.gerber.plotter import Plot
from mazegeom.support.errors import InputError, place

SMALLEST_CUT_OUT = 1.5  # mm round a flash on the edge's layer; no router is so fine, so a smaller one is a mark
# Suffixes that only a plot of copper or mask has, or only a drill file.
_PLOT_SUFFIX = re.compile(r"g[tb][ls]|g[lp]?[0-9]{1,2}l?")
_DRILL_SUFFIX = re.compile(r"drl|xln|drd|exc|ncd|fdr")
_WITHOUT_APERTURES = re.compile(r"[XY]-?[0-9]+D0?[13]\*")  # as in the older RS-274-D


def read_file(data: bytes, name: str) -> Artwork:
    """Return the board of one plot, or of an archive. Whatever a lone plot is meant for, its image is the metal."""
    if name.lower().endswith(".zip"):
        return _board(bundle.archive_files(data))
    file = BoardFile(name, decode(data))
    if file.is_excellon:
        raise InputError("This is a drill file. Give the folder that holds it and the copper layers.")
    layer = names.layers_of([file], {})[file] or TOP
    plot = plotter.plot(file.text, Budget())
    artwork = Artwork("mm", plot.grid, is_board=True)
    if layer.endswith(".Cu"):
        _add_copper(artwork, layer, plot, plot.negative or bool(names.PLANE_SUFFIX.fullmatch(file.suffix)))
    else:
        artwork.warnings.append("By its name or its attributes this is no copper layer, but it is read as one.")
        artwork.layers[TOP] = DrawnLayer.of("metal", [replace(shape, tag=None) for shape in plot.shapes])
    return artwork


def read_folder(folder: Path) -> Artwork:
    return _board(bundle.folder_files(folder))


def _board(files: Sequence[BoardFile]) -> Artwork:
    job = job_of(files)
    layer_of = _identified(files, job)
    sources = _one_file_each(layer_of, job)
    copper = sorted((layer for layer in sources if layer.endswith(".Cu")), key=names.depth)
    edge_files = [file for file, layer in layer_of.items() if layer == EDGE]

    budget = Budget()
    budget.foresee(sum(plotter.fewest_edges(file.text) for file in sources.values()))
    plots = {}
    for file in [*sources.values(), *edge_files]:
        with in_file(file.name):
            plots[file] = plotter.plot(file.text, budget)

    artwork = Artwork("mm", max(plots[sources[layer]].grid for layer in copper), is_board=True)
    edge_files = _add_edge(artwork, {file: plots[file] for file in edge_files}, [plots[sources[k]] for k in copper])
    for layer in copper:
        file = sources[layer]
        is_plane = bool(names.PLANE_SUFFIX.fullmatch(file.suffix)) or file.base_name.lower() in job.negative
        with in_file(file.name):
            _add_copper(artwork, layer, plots[file], plots[file].negative or is_plane)
    if not any(artwork.layers[layer].count for layer in copper):
        raise InputError(f"There is no metal on {', '.join(copper)}. Plot the layers again.")
    for mask in MASKS.values():
        if mask in sources:
            artwork.layers[mask] = DrawnLayer.of("mask", _openings(artwork, sources[mask], plots[sources[mask]]))

    drills = [file for file in files if file.is_excellon] + [file for file in layer_of if layer_of[file] == names.DRILL]
    _add_drills(artwork, drills, names.board_name(list(layer_of)), sources, job, budget)
    _add_stackup(artwork, sources, job)
    read = [f"{file.name} is {layer_of[file]}" for file in [*sources.values(), *edge_files]]
    artwork.notes.insert(0, ", ".join(read + [f"{file.name} has holes" for file in drills]))
    return artwork


def _identified(files: Sequence[BoardFile], job: FabricationJob) -> dict[BoardFile, str]:
    """Return the layer of each plot. A file that may hold copper or holes, and is not understood, is refused."""
    drill_stems = {file.name.rpartition(".")[0] for file in files if file.is_excellon}
    for file in files:
        # Beside a drill file may lie its binary twin, or its list of tools.
        is_drill = _DRILL_SUFFIX.fullmatch(file.suffix) and file.name.rpartition(".")[0] not in drill_stems
        if is_drill and file.text and not file.is_excellon and not file.is_plot:
            raise InputError(f"{file.name}: This drill file is neither Excellon nor Gerber. Write it as one of them.")

    plots = [
        file
        for file in files
        if file.is_plot or _PLOT_SUFFIX.fullmatch(file.suffix) or _WITHOUT_APERTURES.search(file.text)
    ]
    found = names.layers_of(plots, job.functions, job.order)
    if drill_stems:  # then a plot that only its name calls a drill file is a drawing of the holes
        drawn = [file for file in plots if found[file] == names.DRILL and not plotter.file_function(file.text)]
        found |= {file: names.OTHER for file in drawn if not _DRILL_SUFFIX.fullmatch(file.suffix)}
    unknown = [file for file in plots if found[file] is None and re.search(r"D0?[13]\s*\*", file.text)]
    if not any(layer and layer.endswith(".Cu") for layer in found.values()):
        only = unknown if len(plots) > 1 else [file for file in plots if not plotter.file_function(file.text)]
        if len(only) != 1:
            raise InputError(
                "There is no Gerber file that is known to be copper. Give the name of a file; or plot the layers "
                "with X2 attributes, or name them as in board.gtl or board-F_Cu.gbr."
            )
        found[only[0]] = TOP
    elif unknown:
        raise InputError(
            f"Nothing says which layer {', '.join(repr(file.name) for file in unknown)} is. If it is copper or mask, "
            "name it as in board-In1_Cu.gbr or board-F_Mask.gbr; if not, take it away."
        )
    return {file: layer for file, layer in found.items() if layer}


def _one_file_each(layer_of: Mapping[BoardFile, str], job: FabricationJob) -> dict[str, BoardFile]:
    """Return the plot of each layer of copper or mask."""
    inner = [file for file, layer in layer_of.items() if layer.startswith("In")]
    planes = [file for file in inner if names.is_counted_apart(file, job.order)]
    if planes and len(planes) < len(inner):
        raise InputError(
            f"Nothing says where the plane {planes[0].name!r} lies among the inner layers. Add the file .LDP that was "
            f"written with the drill files, or name each inner layer as in board-In1_Cu.{planes[0].suffix.upper()}."
        )
    sources: dict[str, BoardFile] = {}
    for file, layer in layer_of.items():
        if layer not in (EDGE, names.DRILL, names.OTHER) and sources.setdefault(layer, file) is not file:
            raise InputError(
                f"Both {sources[layer].name!r} and {file.name!r} are the layer {layer}. Give each board a folder of "
                "its own, and each layer a name such as board-In1_Cu.gbr."
            )
    return sources


def _add_edge(artwork: Artwork, edges: Mapping[BoardFile, Plot], copper: Sequence[Plot]) -> list[BoardFile]:
    """Add the board's edge, and return the files that give it.

    Altium's .GM1 may be the edge or any drawing, so beside another such file it is only the second choice.
    """
    drawings = [file for file in edges if file.suffix == "gm1" and not edges[file].function]
    choices = [files for files in ([file for file in edges if file not in drawings], drawings) if files]
    shapes = [shape for plot in copper if not plot.negative for shape in plot.shapes]

    def paths(files: Sequence[BoardFile]) -> list[Edges]:
        cut_outs = [flash for file in files for flash in edges[file].flashes if flash.length.sum() > SMALLEST_CUT_OUT]
        return [path for file in files for path in edges[file].paths] + cut_outs

    def closes(files: Sequence[BoardFile]) -> bool:
        trial = Artwork(artwork.units, artwork.grid, is_board=True)
        add_edge(trial, paths(files), shapes)
        return EDGE in trial.layers

    chosen = next(filter(closes, choices), choices[0]) if len(choices) > 1 else list(edges)
    add_edge(artwork, paths(chosen) or next((plot.profile for plot in copper if plot.profile), []), shapes)
    return chosen


def _add_copper(artwork: Artwork, layer: str, plot: Plot, is_negative: bool) -> None:
    shapes = [shape for shape in plot.shapes if is_negative or shape.tag is not plotter.PROFILE]
    if is_negative:
        if EDGE not in artwork.layers:
            raise InputError(
                "The image is negative, so the copper reaches to the board's edge, which is not known. Give a folder "
                "that holds a closed outline too, or plot the layer positive."
            )
        shapes = [*artwork.layers[EDGE].shapes(), *_inverted(shapes)]
    artwork.layers[layer] = DrawnLayer.of("metal", shapes)
    artwork.potentials |= plot.potentials


def _inverted(shapes: Sequence[PaintedShape]) -> list[PaintedShape]:
    return [PaintedShape(shape.edges, clear=not shape.clear) for shape in shapes]


def _openings(artwork: Artwork, file: BoardFile, plot: Plot) -> list[PaintedShape]:
    """Return the openings in a mask. They are its plot's image, unless that is declared to be the mask itself.

    Eagle declares so, and still plots the openings. So the declaration is believed only if most of the board is dark.
    """
    shapes = [shape for shape in plot.shapes if shape.tag is not plotter.PROFILE]
    if "FilePolarity,Positive" not in file.text or "EAGLE" in file.text or not shapes:
        return shapes
    drawn = [name for name in artwork.layers if name == EDGE] or artwork.metal
    xmin, ymin, xmax, ymax = Edges.join(s.edges for name in drawn for s in artwork.layers[name].shapes()).bounds()
    if sum(island.area for island in islands_of(shapes)) < (xmax - xmin) * (ymax - ymin) / 2:
        return shapes
    return [PaintedShape(figures.box(complex(xmin, ymin), complex(xmax, ymax))), *_inverted(shapes)]


def _add_drills(
    artwork: Artwork,
    drills: Sequence[BoardFile],
    board: Sequence[str],
    sources: Mapping[str, BoardFile],
    job: FabricationJob,
    budget: Budget,
) -> None:
    pads = Pads(artwork)
    for file in drills:
        suffixes = job.spans.get(file.base_name.lower(), ())
        ends = [k for k, layer in enumerate(artwork.metal) if sources[layer].suffix in suffixes]
        declared = artwork.metal[ends[0] : ends[-1] + 1] if ends else []
        with in_file(file.name):
            add_holes(artwork, file, names.own_words(file, board), declared, pads, budget)
    if len(artwork.metal) > 1 and not any(hole.plated for hole in artwork.holes):
        via = pads.undrilled_via()
        if via is not None and not any(abs(hole.edges.a.mean() - via) < 0.1 for hole in artwork.holes):
            what = f"There is no drill file for the pads that look like a via at {place(via, 6)}"
            artwork.unread += [Unread(layer, what, "Add that file") for layer in artwork.metal]


def _add_stackup(artwork: Artwork, sources: Mapping[str, BoardFile], job: FabricationJob) -> None:
    """The layers' numbers may show that one was not plotted, and then the others' heights are not known."""
    bottom = plotter.file_function(sources[BOTTOM].text) if BOTTOM in sources else []
    if len(bottom) > 1 and re.fullmatch(r"L[0-9]{1,2}", bottom[1]):
        count = int(bottom[1][1:]) - 2
    else:
        counted = (re.search(r"(?i)in([0-9]{1,2})[._]cu", file.name) for file in sources.values())
        count = max((int(found[1]) for found in counted if found), default=0)
    inner = [layer for layer in artwork.metal if layer not in (TOP, BOTTOM)]
    if len(inner) < count != EAGLE_LAYERS - 2:
        missing = next(layer for layer in map(names.inner, range(1, count + 1)) if layer not in inner)
        artwork.stackup = partial(_refuse_without, missing)
    elif job.name:
        artwork.stackup = partial(stackup_of, job, artwork)


def _refuse_without(layer: str) -> NoReturn:
    raise InputError(
        f"The board has a layer {layer}, and there is no plot of it. Add that, or give a `stack` with a [[metal]] for "
        "each layer that is there."
    )
