"""From a layout's artwork to a reading: find its nets, choose some, and make a plan, a part or a section."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.islands import Island, within
from mazegeom.geometry.model.curves import Curve
from mazegeom.geometry.model.description import Conductor, Description, Material
from mazegeom.geometry.model.stored import Role
from mazegeom.geometry.regions.voids import with_voids
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.contents import ChoiceNeeded, Contents
from mazegeom.readers.drawings.roles import as_option
from mazegeom.readers.enclosure import enclosure
from mazegeom.readers.layouts import places, prisms, section
from mazegeom.readers.layouts.artwork import EDGE, Artwork, Unread
from mazegeom.readers.layouts.choice import LEAVE_UNREAD, GivenRoles, Unclear, choose
from mazegeom.readers.layouts.dielectrics import Dielectrics
from mazegeom.readers.layouts.nets import Copper, contents_of, find_nets
from mazegeom.readers.layouts.outlines import simplified
from mazegeom.readers.layouts.stack_file import read_stack
from mazegeom.readers.layouts.stackup import Stackup, own_stackup
from mazegeom.readers.reading import Reading
from mazegeom.support.errors import InputError

UNREAD_LISTED = 5  # in the notes


def interpret(artwork: Artwork, options: ReadOptions) -> Reading:
    return _LayoutReading(artwork, options).reading()


class _LayoutReading:
    """With a stack it makes a part in space, or with a line too its cross-section. Otherwise it makes a plan."""

    def __init__(self, artwork: Artwork, options: ReadOptions) -> None:
        self.artwork = artwork
        self.options = options
        self.notes = list(artwork.notes)
        self.warnings = list(artwork.warnings)
        self.given = GivenRoles.of(options.roles)
        self.layer = None if options.layer is None else artwork.layer(options.layer, "`layer`", artwork.metal)
        self.window = None if options.window is None else places.window_of(options.window, artwork.units)
        self.cut = None if options.section is None else places.cut_of(options.section, artwork.units)
        if self.cut and options.in_space:
            raise InputError("`section` gives a cross-section, and `in_space` the whole part. Give one of them.")
        self.stackup = self._stackup() if options.stack is not None or options.in_space or self.cut else None
        if self.stackup and not self.cut and options.enclose is not None:
            raise InputError("`enclose` draws a circle in the plane, and this is a part in space. Leave it out.")
        # The layers that are solved.
        self.layers = [metal.layer for metal in self.stackup.metals] if self.stackup else artwork.drawn_metal
        if self.layer:
            if self.stackup and self.layer not in self.layers:
                raise InputError(f"`layer` is {self.layer}, and the stack has no such metal. Add it to the stack.")
            self.layers = [self.layer]

    def reading(self) -> Reading:
        nets = self._nets()
        unread = [f"not read: {problem}" for problem in dict.fromkeys(item.problem for item in self.artwork.unread)]
        contents = contents_of(self.artwork, nets, [*self.notes, *unread[:UNREAD_LISTED]], list(self.warnings))
        try:
            self._require_one_layer(nets)
            cropped = {net: part for net in nets if (part := self._cropped(net))}
            if not cropped:
                raise self._nothing_there(contents)
            choice = choose(
                nets,
                list(cropped),
                self.given,
                self.artwork.potentials,
                enclosed=self.options.enclose is not None,
                in_space=self.stackup is not None and self.cut is None,
            )
            self._settle_unread(nets)
        except Unclear as unclear:
            raise ChoiceNeeded(unclear.args[0], unclear.args[1], contents) from None
        chosen = {cropped[net]: role for net, role in choice.roles.items()}
        roles, changes = simplified(self.artwork, chosen, self.options.fit)
        condenser = self._plan(roles) if self.stackup is None else self._on_stack(nets, roles, self.stackup)
        if self.window is not None:
            self.notes.append("the metal outside the window is left out")
        return Reading(
            condenser,
            notes=[f"roles {choice.how}", *self.notes, *changes],
            warnings=self.warnings,
            pieces=[(net.x, net.y) for net in contents.nets],
            contents=contents,
        )

    def _stackup(self) -> Stackup:
        artwork = self.artwork
        if self.options.stack is not None:
            found = read_stack(self.options.stack, artwork, self.layer)
        elif artwork.is_board:
            found = own_stackup(artwork)
        else:
            raise InputError(
                f"A chip's file has no heights. Give `stack`, a file with a [[metal]] for each conducting one of the "
                f"layers {', '.join(artwork.drawn_metal)}."
            )
        self.notes += filter(None, [found.note])
        self.warnings += filter(None, [found.warning])
        if not artwork.is_board and (unused := self._unstacked(found)):
            self.notes.append(f"no metal in the stack: {', '.join(unused)}")
        return found

    def _unstacked(self, stackup: Stackup) -> list[str]:
        """Return the drawn layers that a stack gives no metal for, unless the user has chosen one layer."""
        used = {layer for metal in stackup.metals for layer in (metal.layer, metal.minus)}
        return [] if self.layer else [layer for layer in self.artwork.drawn_metal if layer not in used]

    def _nets(self) -> list[Copper]:
        """A board's vias join all its layers, solved or not. Only a stack can say which layers of a chip touch."""
        metals = self.stackup.metals if self.stackup else []
        if self.artwork.is_board:
            return find_nets(self.artwork, self.artwork.metal, metals)
        try:
            return find_nets(self.artwork, [metal.layer for metal in metals] or self.layers, metals)
        except InputError as error:
            if len(self.layers) == 1 or self.stackup:
                raise
            raise InputError(f"{error} Or give `layer`, one of {', '.join(self.layers)}.") from None

    def _require_one_layer(self, nets: Sequence[Copper]) -> None:
        """A plan has one layer. The advice names the first on which it has the two nets that it needs."""
        if self.stackup or len(self.layers) == 1:
            return
        advice = f"Give {'`in_space`' if self.artwork.is_board else '`stack`'} for the part in space"
        plans = [layer for layer in self.layers if sum(layer in net.islands for net in nets) > 1]
        if plans:
            advice += f", or for the plan of one layer, say, `layer={plans[0]!r}`"
        raise Unclear(f"The layout has the layers {', '.join(self.layers)}.", f"{advice}.")

    def _in_window(self, islands: Sequence[Island]) -> Sequence[Island]:
        return islands if self.window is None else within(islands, self.window)

    def _is_on_cut(self, islands: Sequence[Island], is_metal: bool = True) -> bool:
        return bool(islands and (not self.cut or section.spans(islands, self.cut, self.artwork.grid, is_metal)))

    def _cropped(self, net: Copper) -> Copper | None:
        """Return what there is of a net on the layers and in the window; or None if the solve does not meet it."""
        on_layers = {layer: own for layer, own in net.islands.items() if layer in self.layers}
        islands = {layer: inside for layer, own in on_layers.items() if (inside := self._in_window(own))}
        is_met = self._is_on_cut([island for own in islands.values() for island in own])
        return replace(net, islands=islands) if is_met else None

    def _nothing_there(self, contents: Contents) -> InputError:
        if self.cut is None and self.window is None:
            return InputError(f"There is no metal on {', '.join(self.layers)}. Give another layer.")
        xmin, ymin, xmax, ymax = contents.bounds
        hint = " As in a Gerber plot, y runs up: it is minus what KiCad shows." if self.artwork.is_board else ""
        return InputError(
            f"There is no metal {'on the `section`' if self.cut else 'in the `window`'}. The layout has x from "
            f"{xmin:.6g} to {xmax:.6g}, and y from {ymin:.6g} to {ymax:.6g} {self.artwork.units}.{hint}"
        )

    def _settle_unread(self, nets: Sequence[Copper]) -> None:
        """Ask about whatever was not read, unless the solve does not meet it or the user leaves it out."""
        met = [item for item in self._unread_on_layers(nets) if self._may_matter(item)]
        unsettled = [item for item in met if not (item.is_loose_metal and self.given.ignores_rest)]
        if unsettled and not self.given.ignores_unread:
            problems = list(dict.fromkeys(item.problem for item in unsettled))
            more = f" There are {len(problems) - 1} more such things." if len(problems) > 1 else ""
            without = as_option([*self.given.texts, LEAVE_UNREAD])
            raise Unclear(f"{problems[0]}.{more}", f"{unsettled[0].remedy}. To solve without it, give {without}")
        problems = list(dict.fromkeys(item.problem for item in met))
        self.notes += [f"left out, as the roles say: {problem}" for problem in problems[:UNREAD_LISTED]]

    def _unread_on_layers(self, nets: Sequence[Copper]) -> list[Unread]:
        """Return what is unread on the layers that are used, and a board's copper that the stack has no place for."""
        if self.stackup is None:
            return [item for item in self.artwork.unread if item.layer in self.layers]
        materials = self.stackup.materials
        used = {*self.layers, *(layer for material in materials for layer in (material.layer, material.openings))}
        if self.stackup.note:  # a board's own stack-up ends at its edge, if that can be read
            used.add(EDGE)
        found = [item for item in self.artwork.unread if item.layer in used]
        for layer in self._unstacked(self.stackup) if self.artwork.is_board else ():
            copper = Edges.join(island.edges for net in nets for island in net.islands.get(layer, ()))
            problem = f"The board has copper on {layer}, and the stack has no [[metal]] for it"
            found += [Unread(layer, problem, "Add one", copper)] if len(copper) else []
        return found

    def _may_matter(self, item: Unread) -> bool:
        if item.outline is None:
            return True
        islands = [Island([item.outline])]
        if item.layer in self.artwork.metal:
            return self._is_on_cut(self._in_window(islands))
        return self._is_on_cut(islands, is_metal=False)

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
        return with_voids(prisms.described(tables, self.artwork.units, Stackup([], [])), {})

    def _on_stack(self, nets: Sequence[Copper], roles: Mapping[Copper, Role], stackup: Stackup) -> Description:
        if self.layer:  # and so without vias
            roles = {replace(net, holes=()): role for net, role in roles.items()}
            self.notes.append(f"of the metal, only {self.layer} is solved")
        found = prisms.metal_prisms(roles, self.artwork.holes, stackup, self.window)
        found += Dielectrics(self.artwork, stackup, nets, list(roles)).prisms()
        if self.cut is None:
            return prisms.described([prism.table for prism in found], self.artwork.units, stackup)
        tables, warnings = section.section(found, self.cut, self.artwork.grid)
        self.notes.append(f"the section along {self.cut.words} and the height upward")
        self.warnings += warnings
        return prisms.described(self._enclosed(tables), self.artwork.units, stackup)
