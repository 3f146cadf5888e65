"""From a layout's file to a reading: parse it, find its nets, choose some, and make a plan, a part or a section."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from mazegeom.geometry.maps.islands import within
from mazegeom.geometry.model.curves import Curve
from mazegeom.geometry.model.description import Conductor, Description, Material
from mazegeom.geometry.model.stored import Role
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.contents import ChoiceNeeded
from mazegeom.readers.enclosure import enclosure
from mazegeom.readers.layouts import places, prisms, section, stackup
from mazegeom.readers.layouts.artwork import Artwork
from mazegeom.readers.layouts.choice import Choice, Unclear, choose
from mazegeom.readers.layouts.nets import Copper, contents_of, find_nets
from mazegeom.readers.layouts.outlines import simplified
from mazegeom.readers.layouts.stack_file import read_stack
from mazegeom.readers.layouts.stackup import Stackup
from mazegeom.readers.reading import Reading
from mazegeom.support.errors import InputError


def interpret(artwork: Artwork, options: ReadOptions) -> Reading:
    return _Interpreter(artwork, options).reading()


class _Interpreter:
    """With a stack it makes a part in space, or with a line too its cross-section. Otherwise it makes a plan."""

    def __init__(self, artwork: Artwork, options: ReadOptions) -> None:
        self.artwork = artwork
        self.options = options
        self.notes = list(artwork.notes)
        self.warnings = list(artwork.warnings)
        self.drawn = [layer for layer in artwork.metal if artwork.sheets[layer].count]
        self.layer = None if options.layer is None else artwork.layer(options.layer, "`layer`", artwork.metal)
        self.window = None if options.window is None else places.window_of(options.window, artwork.units)
        self.cut = None if options.section is None else places.cut_of(options.section, artwork.units)
        if self.cut and options.in_space:
            raise InputError("`section` gives a cross-section, and `in_space` the whole part. Give one of them.")
        self.stackup = self._stackup() if options.stack is not None or options.in_space or self.cut else None
        if self.stackup and not self.cut and options.enclose is not None:
            raise InputError("`enclose` draws a circle in the plane, and this is a part in space. Leave it out.")
        # The layers that are solved.
        self.layers = [metal.layer for metal in self.stackup.metals] if self.stackup else self.drawn
        if self.layer:
            if self.stackup and self.layer not in self.layers:
                raise InputError(f"`layer` is {self.layer}, and the stack has no such metal. Add it to the stack.")
            self.layers = [self.layer]

    def _stackup(self) -> Stackup:
        artwork = self.artwork
        if self.options.stack is not None:
            found = read_stack(self.options.stack, artwork, self.layer)
        elif artwork.is_board:
            found = artwork.stackup or stackup.usual(artwork)
        else:
            raise InputError(
                f"A chip's file has no heights. Give `stack`, a file with a [[metal]] for each conducting one of the "
                f"layers {', '.join(self.drawn)}."
            )
        if found.note:
            self.notes.append(found.note)
        if found.is_assumed:
            self.warnings.append("The file has no stack-up, so that of a usual board is assumed. `stack` gives yours.")
        missing = [layer for layer in self.drawn if layer not in {metal.layer for metal in found.metals}]
        if missing and not self.layer and artwork.is_board:
            self.warnings.append(f"The stack has no [[metal]] for {', '.join(missing)}, so that copper is left out.")
        elif missing and not self.layer:
            self.notes.append(f"no metal in the stack: {', '.join(missing)}")
        return found

    def _nets(self) -> list[Copper]:
        """A board's vias join all its layers, solved or not. Only a stack can say which layers of a chip touch."""
        heights = {metal.layer: metal.z for metal in self.stackup.metals} if self.stackup else {}
        if self.artwork.is_board:
            return find_nets(self.artwork, self.artwork.metal, heights)
        try:
            return find_nets(self.artwork, list(heights) or self.layers, heights)
        except InputError as error:
            if len(self.layers) == 1 or self.stackup:
                raise
            raise InputError(f"{error} Or give `layer`, one of {', '.join(self.layers)}.") from None

    def _cropped(self, net: Copper) -> Copper | None:
        """What there is of a net on the layers and in the window. None if that is nothing, or the section misses it."""
        islands = {layer: own for layer, own in net.islands.items() if layer in self.layers}
        if self.window is not None:
            islands = {layer: inside for layer, own in islands.items() if (inside := within(own, self.window))}
        every = [island for own in islands.values() for island in own]
        if not every or (self.cut and not section.spans(every, self.cut, self.artwork.grid)):
            return None
        return replace(net, islands=islands)

    def reading(self) -> Reading:
        nets = self._nets()
        contents = replace(contents_of(self.artwork, nets), notes=list(self.notes), warnings=list(self.warnings))
        if self.stackup is None and len(self.layers) > 1:
            whole = "`in_space`" if self.artwork.is_board else "`stack`"
            raise ChoiceNeeded(
                f"The layout has the layers {', '.join(self.layers)}.",
                f"Give {whole} for the part in space, or for the plan of one layer, say, `layer={self.layers[0]!r}`.",
                contents,
            )
        cropped = {net: part for net in nets if (part := self._cropped(net))}
        if not cropped:
            raise self._nothing_there(contents.bounds)
        try:
            choice = self._choice(nets, list(cropped))
        except Unclear as unclear:
            raise ChoiceNeeded(unclear.args[0], unclear.args[1], contents) from None
        roles, changes = simplified(
            self.artwork, {cropped[net]: role for net, role in choice.roles.items()}, self.options.fit
        )
        condenser = self._plan(roles) if self.stackup is None else self._on_stack(roles, self.stackup)
        if self.window is not None:
            self.notes.append("the metal outside the window is left out")
        return Reading(
            condenser,
            notes=[f"roles {choice.how}", *self.notes, *changes],
            warnings=[*self.warnings, *choice.warnings],
            pieces=[(net.x, net.y) for net in contents.nets],
            contents=contents,
        )

    def _nothing_there(self, bounds: tuple[float, float, float, float]) -> InputError:
        if self.cut is None and self.window is None:
            return InputError(f"There is no metal on {', '.join(self.layers)}. Give another layer.")
        xmin, ymin, xmax, ymax = bounds
        hint = " As in a Gerber plot, y runs up: it is minus what KiCad shows." if self.artwork.is_board else ""
        return InputError(
            f"There is no metal {'on the `section`' if self.cut else 'in the `window`'}. The layout has x from "
            f"{xmin:.6g} to {xmax:.6g}, and y from {ymin:.6g} to {ymax:.6g} {self.artwork.units}.{hint}"
        )

    def _choice(self, nets: Sequence[Copper], present: Sequence[Copper]) -> Choice:
        return choose(
            nets,
            present,
            self.options.roles,
            self.artwork.potentials,
            enclosed=self.options.enclose is not None,
            in_space=self.stackup is not None and self.cut is None,
        )

    def _enclosed(self, tables: list[Conductor | Material]) -> list[Conductor | Material]:
        if self.options.enclose is None:
            return tables
        curves = [curve for table in tables for curve in table.curves]
        return [enclosure(curves, self.options.enclose, [table.name for table in tables]), *tables]

    def _plan(self, roles: Mapping[Copper, Role]) -> Description:
        curves: dict[Role, list[Curve]] = defaultdict(list)
        for net, role in roles.items():
            curves[role] += prisms.curves_in(net.islands[self.layers[0]])
        self.notes.append(
            f"the plan of {self.layers[0]}, as the cross-section of tall metal in a vacuum; for the flat part on its "
            f"substrate, give {'`in_space` or ' if self.artwork.is_board else ''}`stack`"
        )
        tables = self._enclosed([role.table(own) for role, own in curves.items()])
        return self._described(tables, Stackup([], []))

    def _on_stack(self, roles: Mapping[Copper, Role], stack: Stackup) -> Description:
        if self.layer:  # and so without vias
            roles = {replace(net, holes=()): role for net, role in roles.items()}
            self.notes.append(f"of the metal, only {self.layer} is solved")
        found = prisms.prisms_of(self.artwork, stack, roles, self.window)
        if self.cut is None:
            return self._described(prisms.in_space(found), stack)
        tables, doubts = section.section(found, self.cut, self.artwork.grid)
        self.notes.append(f"the section along {self.cut.words} and the height upward")
        self.warnings += doubts
        return self._described(self._enclosed(tables), stack)

    def _described(self, tables: list[Conductor | Material], stack: Stackup) -> Description:
        conductors = [table for table in tables if isinstance(table, Conductor)]
        if len(conductors) == 1 and conductors[0].z is None:
            raise InputError(
                f"Only {conductors[0].name!r} has a role, and a capacity in the plane needs two conductors. Give "
                "another net one, or `roles=['rest=0']`."
            )
        return prisms.described(tables, self.artwork.units, stack)
