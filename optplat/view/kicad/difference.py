"""Finds what differs between the editor's board and the file that optplat made of it, entry by entry."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from optplat.errors import OptplatError
from optplat.io.cad.kicad.groups import Groups, uuid_of
from optplat.io.cad.kicad.sexpr import KicadFile, Malformed, Node, describe_fault, parse
from optplat.io.cad.kicad.thickness import outer_foils

_SAME_MM = 2e-5
_FILL = ("filled_polygon", "fill_segments")
_IN_BOARD_SETUP = "in File > Board Setup > Board Stackup > Physical Stackup"
_FIELD_UUID = re.compile(r'(^\t\t\(property .*\n(?:\t\t\t.*\n)*?)\t\t\t\(uuid "[^"]*"\)\n', re.MULTILINE)
_NAMES = {"segment": "track", "arc": "track", "gr_text": "text", "gr_text_box": "text box"}


class Changed(NamedTuple):
    """An entry of the board, as it is and as it shall be."""

    old: Node
    new: Node

    @property
    def is_only_refilled(self) -> bool:
        return self.old.head == "zone" and is_alike(self.old, self.new)


@dataclass
class Difference:
    """What has to be done to a board."""

    before_text: str
    moved: list[Changed]  # footprints
    changed: list[Changed]  # all other entries
    added: list[Node]
    removed: list[Node]
    left_to_do: list[str]  # what the API has no command for
    has_pours: bool
    groups: list[list[str]]  # the identifiers of those round the moved footprints, by depth from the outermost

    @property
    def is_empty(self) -> bool:
        return not (self.moved or self.changed or self.added or self.removed)


def is_same_text(one: str, other: str) -> bool:
    """Tell whether two texts of the editor are one board. Any undo gives a footprint's fields new identifiers."""
    return one == other or _FIELD_UUID.sub(r"\1", one) == _FIELD_UUID.sub(r"\1", other)


def _is_same_word(one: str, other: str) -> bool:
    try:
        return one == other or math.isclose(float(one), float(other), abs_tol=_SAME_MM)
    except ValueError:
        return False


def _content(node: Node) -> list[Node | str]:
    """List what an entry holds, but for what KiCad works out again: a zone's fill and a text's strokes."""
    if node.head == "at":
        return [*node[:3], str(node.angle() % 360)]
    return [own for own in node if not (isinstance(own, Node) and own.head in (*_FILL, "render_cache"))]


def is_alike(one: Node | str, other: Node | str) -> bool:
    """Tell whether two entries say the same, however their numbers are rounded and their zones filled."""
    if isinstance(one, str) or isinstance(other, str):
        return isinstance(one, str) and isinstance(other, str) and _is_same_word(one, other)
    ones, others = _content(one), _content(other)
    return len(ones) == len(others) and all(map(is_alike, ones, others))


def entries_of(root: Node) -> dict[str, Node]:
    """Return the board's items by their identifiers."""
    return {uuid: node for node in root.children() if (uuid := uuid_of(node))}


def fields_of(footprint: Node) -> dict[str, str]:
    return {field.word(): field.word(2) for field in footprint.children("property")}


def kind_of(node: Node) -> str:
    """Return a designer's word for an entry."""
    return _NAMES.get(node.head, "drawing" if node.head.startswith("gr_") else node.head)


def name_of(node: Node) -> str:
    """Return the words by which a user finds an entry."""
    if node.head == "footprint":
        return fields_of(node).get("Reference") or "a footprint"
    point = next(node.descendants("at", "start", "center", "xy"), None)
    return f"the {kind_of(node)}" + (" at ({:g}, {:g})".format(*point.point()) if point else "")


def _stackup_steps(before: Node, after: Node) -> Iterator[str]:
    """Yield what the user has to set in the stack-up."""
    old_foils, new_foils = ([foil.number() for foil in outer_foils(root)] for root in (before, after))
    if new_foils and new_foils != old_foils:
        yield f"Set the thickness of F.Cu and B.Cu to {new_foils[0]:g} mm, {_IN_BOARD_SETUP}."
    old_mm, new_mm = (root.child("general").number_of("thickness", 0.0) for root in (before, after))
    if new_mm != old_mm:
        yield f"Make the board {new_mm:g} mm thick (it is {old_mm:g} mm): change its core {_IN_BOARD_SETUP}."


def _check_unlocked(before: Node, nodes: list[Node]) -> None:
    groups = Groups(before)
    for node in nodes:
        if node.locked or groups.is_any_locked(groups.around(node)):
            raise OptplatError(f"{name_of(node)} is locked in KiCad, so nothing was applied")


def _groups_round(before: Node, footprints: list[Node]) -> list[list[str]]:
    groups = Groups(before)
    chains = [reversed(groups.around(footprint)) for footprint in footprints]
    return [sorted({uuid_of(groups.nodes[own]) for own in level if own is not None}) for level in zip_longest(*chains)]


def _check_only_moved(footprint: Changed) -> None:
    """Refuse a footprint that differs in more than its place and that of its texts."""
    old_pads, new_pads = (sorted(map(uuid_of, node.children("pad"))) for node in footprint)
    if fields_of(footprint.old) != fields_of(footprint.new) or old_pads != new_pads:
        raise OptplatError(f"KiCad's API cannot change the fields or pads of {name_of(footprint.old)}")


def difference_between(before_text: str, after: KicadFile) -> Difference:
    """Compare a text of the editor with a file that was written from it. A change to a locked item is refused."""
    try:
        before = parse(before_text)
    except Malformed as error:
        raise OptplatError(f"the editor's board cannot be read: {describe_fault(before_text, error)}") from None
    old, new = entries_of(before), entries_of(after.root)
    if any(node.head == "footprint" and uuid not in new for uuid, node in old.items()):
        raise OptplatError(f"{after.path}: it was not made from the board in the editor, whose footprints it lacks")
    pairs = [Changed(node, new[uuid]) for uuid, node in old.items() if uuid in new and node != new[uuid]]
    difference = Difference(
        before_text=before_text,
        moved=[pair for pair in pairs if pair.old.head == "footprint"],
        changed=[pair for pair in pairs if pair.old.head != "footprint"],
        added=[node for uuid, node in new.items() if uuid not in old],
        removed=[node for uuid, node in old.items() if uuid not in new],
        left_to_do=list(_stackup_steps(before, after.root)),
        has_pours=any(not zone.child("keepout") for zone in after.root.children("zone")),
        groups=_groups_round(before, [pair.old for pair in pairs if pair.old.head == "footprint"]),
    )
    _check_unlocked(before, [*(pair.old for pair in pairs if not pair.is_only_refilled), *difference.removed])
    for footprint in difference.moved:
        _check_only_moved(footprint)
    return difference
