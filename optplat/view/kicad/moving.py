"""Moves footprints with the editor's own tools, which keep all that a footprint holds.

The API can only replace a footprint by what its message carries, and that loses a symbol's units, some settings of pads
and more. The editor's Swap loses nothing: so each footprint swaps places with an empty stand-in that lies at its
target. That takes several undo steps, which `applying.py` makes into one.
"""

import math
import uuid
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from kipy.proto.board import board_types_pb2 as types
from kipy.util import unpack_any

from optplat.errors import OptplatError
from optplat.io.cad.kicad import graphics
from optplat.io.cad.kicad.groups import uuid_of
from optplat.io.cad.kicad.sexpr import Node
from optplat.view.kicad.connection import Client, Message
from optplat.view.kicad.difference import Difference, name_of
from optplat.view.kicad.messages import layer_named, vector

_SWAP = "pcbnew.InteractiveEdit.swap"
_TURN = "pcbnew.InteractiveEdit.rotateCcw"
_UNGROUP = "common.Interactive.ungroup"  # the undo of Remove from Group can lose the group
_UNDO = "common.Interactive.undo"
_SAME_NM = 200
_SAME_DEG = 1e-3


class _Text(NamedTuple):
    """A text of a footprint as the editor has it, and the place and angle that it shall have."""

    uuid: str
    now: Message
    position: Message
    degrees: float

    @property
    def turn_deg(self) -> float:
        """Return how far it has yet to turn."""
        return round(math.remainder(self.degrees - self.now.attributes.angle.value_degrees, 360), 3)


def _is_near(one: Message, other: Message) -> bool:
    return math.hypot(one.x_nm - other.x_nm, one.y_nm - other.y_nm) < _SAME_NM


def _stand_in(position: Message, degrees: float = 0.0, layer: str = "F.Cu") -> Message:
    footprint = types.FootprintInstance(position=position, layer=layer_named(layer))
    footprint.id.value = str(uuid.uuid4())
    footprint.orientation.value_degrees = degrees
    return footprint


def _stand_in_for(footprint: Node) -> Message:
    at = footprint.child("at")
    return _stand_in(vector(at.point()), at.angle(), footprint.child("layer").word())


def _has_pose_of(footprint: Message, target: Message) -> bool:
    turn = math.remainder(footprint.orientation.value_degrees - target.orientation.value_degrees, 360)
    return _is_near(footprint.position, target.position) and abs(turn) < _SAME_DEG and footprint.layer == target.layer


def _shown_texts(footprint: Message) -> Iterator[tuple[str, Message]]:
    """Yield each text that a footprint shows, after its key: a field's name, or else the text's identifier."""
    items: list[Message] = [footprint.reference_field, footprint.value_field]
    items += map(unpack_any, footprint.definition.items)
    for item in items:
        if isinstance(item, types.BoardText):
            yield item.id.value, item
        elif isinstance(item, types.Field) and item.visible:
            yield item.name, item.text


def _texts_of(footprint: Message, new: Node) -> Iterator[_Text]:
    """Yield the texts of a footprint in the editor, with the places that they have in its new entry."""
    pose = (*new.child("at").point(), new.child("at").angle())
    wanted = {uuid_of(text): text.child("at") for text in new.children("fp_text")}
    wanted |= {field.word(): field.child("at") for field in new.children("property")}
    for key, text in _shown_texts(footprint):
        if at := wanted.get(key):
            x, y = graphics.to_board(np.array(at.point()), pose).tolist()
            yield _Text(text.id.value, text.text, vector((x, y)), at.angle())


class Mover:
    """Takes footprints and their texts to their new places, and takes that back."""

    def __init__(self, client: Client, difference: Difference) -> None:
        self._client = client
        self._footprints = {uuid_of(footprint.old): footprint for footprint in difference.moved}
        self._groups = difference.groups
        self._stand_ins: list[str] = []
        self._steps = 0  # at most so many are on the editor's undo list

    def _run(self, action: str, uuids: list[str]) -> None:
        self._client.select(uuids)
        self._steps += 1
        self._client.kicad.run_action(action)
        self._client.select([])

    def _add(self, stand_ins: list[Message]) -> None:
        self._steps += 1
        self._stand_ins += [each.id.value for each in stand_ins]
        self._client.create(stand_ins)

    def _swap(self, targets: dict[str, Message]) -> None:
        """Give each item the place of its stand-in. Swap hands each selected item the place of the next one."""
        self._run(_SWAP, [own for item, stand_in in targets.items() for own in (item, stand_in.id.value)])

    def move_footprints(self) -> None:
        """Move, turn and flip the footprints."""
        targets = {own: _stand_in_for(footprint.new) for own, footprint in self._footprints.items()}
        self._add(list(targets.values()))
        for groups in self._groups:
            self._run(_UNGROUP, groups)  # or Swap would take a whole group; `take_back` restores them
        # On its way each passes through the first one's pose, which must not flip it or turn it by an odd angle.
        batches: dict[tuple[str, float], dict[str, Message]] = defaultdict(dict)
        for own, (old, _) in self._footprints.items():
            batches[old.child("layer").word(), old.child("at").angle() % 90][own] = targets[own]
        for batch in batches.values():
            self._swap(batch)
        arrived = self._client.items(targets)
        for own, target in targets.items():
            if not _has_pose_of(arrived[own], target):
                raise OptplatError(f"KiCad did not move {name_of(self._footprints[own].old)}, so nothing was applied")

    def _texts(self) -> list[_Text]:
        footprints = self._client.items(self._footprints)
        return [text for own, now in footprints.items() for text in _texts_of(now, self._footprints[own].new)]

    def _turn_texts(self) -> None:
        """Turn the texts by quarters. Where the user has set another step for Rotate, they stay as they are."""
        for _ in range(3):
            before = {text.uuid: text for text in self._texts() if abs(text.turn_deg) > 45}
            if not before:
                return
            self._run(_TURN, list(before))
            turned = next(text for text in self._texts() if text.uuid in before)
            step = turned.now.attributes.angle.value_degrees - before[turned.uuid].now.attributes.angle.value_degrees
            if round(step, 3) % 180 != 90:
                if step:
                    self._client.kicad.run_action(_UNDO)
                return

    def move_texts(self) -> int:
        """Set the references of the moved footprints, and return how many could not be set as they should be."""
        self._turn_texts()
        astray = [text for text in self._texts() if not _is_near(text.now.position, text.position)]
        if targets := {text.uuid: _stand_in(text.position) for text in astray}:
            self._add(list(targets.values()))
            self._swap(targets)
        return sum(bool(text.turn_deg) or not _is_near(text.now.position, text.position) for text in self._texts())

    def take_back(self) -> None:
        """Undo all its steps. The first one added stand-ins, so none of the user's own is undone."""
        while self._steps and self._client.items(self._stand_ins):
            self._steps -= 1
            self._client.kicad.run_action(_UNDO)
        self._client.select([])  # an undo selects what it restores
