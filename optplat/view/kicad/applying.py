"""Makes a difference in the editor as one undo step, or not at all.

Footprints are moved in several steps of the editor's own (`moving.py`). Those become one because a commit keeps a copy
of each item that it touches, and puts the copy back when it is dropped:

1. The footprints are moved, and a second commit takes copies of them at their new places.
2. The moves are undone, and the real commit takes copies at the old places, for the user's undo.
3. The second commit is dropped, which puts the footprints at their new places with no undo step.
4. The real commit changes the copper and the drawings, and is pushed.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from kipy.kicad import KiCadVersion
from kipy.proto.board import board_commands_pb2 as board_commands

from optplat.board.name_lists import some_of
from optplat.errors import OptplatError
from optplat.io.cad.kicad.groups import uuid_of
from optplat.io.cad.kicad.sexpr import Node, parse
from optplat.view.kicad.connection import Client, Connection, Message, ids_of
from optplat.view.kicad.difference import Changed, Difference, entries_of, is_alike, is_same_text, kind_of, name_of
from optplat.view.kicad.messages import change_item, new_item
from optplat.view.kicad.moving import Mover

_UNDO_NAME = "Apply optplat's changes"
_OLDEST_KICAD = KiCadVersion(10, 0, 6, "")  # the first whose API can flip an item
_SAVE_INSTEAD = "so nothing was applied. Save the result as a file, and open that in KiCad"
_REFILL = "Refill the zones (Edit > Fill All Zones, or B), and run the design rule check."


class Applied(NamedTuple):
    """What was done in the editor, and what its user has yet to do there."""

    summary: str
    left_to_do: list[str]


def _check_version(client: Client) -> None:
    version = client.kicad.get_version()
    if version < _OLDEST_KICAD:
        raise OptplatError(f"Apply needs KiCad 10.0.6 or later and this is {version.full_version}, {_SAVE_INSTEAD}")


def _rehearsed(client: Client, changes: list[Changed]) -> list[Message]:
    """Return the messages that make these changes, after trying them in a commit that is dropped.

    An item that does not come out as it should is refused. A zone that only needs a new fill is left to the user.
    """
    if not changes:
        return []
    items = client.items(uuid_of(change.old) for change in changes)
    for change in changes:
        if uuid_of(change.old) not in items:
            raise OptplatError(f"KiCad's API cannot change {name_of(change.old)}, {_SAVE_INSTEAD}")
        change_item(items[uuid_of(change.old)], change)
    with client.commit(None):
        client.update(list(items.values()))
        text = client.board.get_as_string()
    results = entries_of(parse(text))
    for change in changes:
        if not is_alike(results[uuid_of(change.old)], change.new):
            if not change.is_only_refilled:
                raise OptplatError(f"KiCad's API cannot change {name_of(change.old)} without a loss, {_SAVE_INSTEAD}")
            del items[uuid_of(change.old)]
    return list(items.values())


def _take_copies(client: Client, footprints: list[Changed]) -> None:
    """Make the client's open commit keep a copy of each footprint, by flipping it there and back in one request."""
    uuids = [uuid_of(footprint.old) for footprint in footprints]
    command = board_commands.FlipItems(items=ids_of(2 * uuids), direction=board_commands.BFD_TOP_BOTTOM)
    client.send(command, board_commands.FlipItemsResponse)


@contextmanager
def _commit_with_moves(connection: Connection, difference: Difference, left_to_do: list[str]) -> Iterator[None]:
    """Open the real commit, with the footprints at their new places."""
    client = connection.main
    mover = Mover(client, difference)
    with ExitStack() as second_commit:
        try:
            mover.move_footprints()
            if astray := mover.move_texts():
                left_to_do.append(f"Look over the silkscreen: KiCad could not turn {_counted(astray, 'reference')}.")
            second_commit.enter_context(connection.second.commit(None))
            _take_copies(connection.second, difference.moved)
        finally:
            mover.take_back()
        with client.commit(_UNDO_NAME):
            is_undisturbed = is_same_text(client.board.get_as_string(), difference.before_text)
            _take_copies(client, difference.moved)
            second_commit.close()
            if not is_undisturbed:
                raise OptplatError(
                    "the board was edited in KiCad during Apply, so nothing was applied; check that edit"
                )
            yield


def _counted(count: int, kind: str) -> str:
    return f"{count} {kind}" + "s" * (count != 1)


def _listed(verb: str, nodes: list[Node]) -> Iterator[str]:
    kinds = Counter("hole" if verb == "added" and node.head == "footprint" else kind_of(node) for node in nodes)
    if kinds:
        yield f"{verb} " + ", ".join(_counted(count, kind) for kind, count in kinds.items())


def _summary(difference: Difference) -> str:
    """Return what was done, in a sentence. A mark counts as one thing, with the lines of its outline."""
    marks = [node.word().partition(": ")[2] for node in difference.added if node.head == "gr_text"]
    deeds = [
        *_listed("moved", [footprint.new for footprint in difference.moved]),
        *_listed("added", [node for node in difference.added if not node.head.startswith("gr_")]),
        *_listed("changed", [change.new for change in difference.changed]),
        *_listed("removed", difference.removed),
    ]
    if marks:
        deeds.append(f"noted on User.Comments: {some_of(marks)}")
    return f"In KiCad, optplat {'; '.join(deeds)}. One undo there takes it all back."


def _touches_copper(difference: Difference) -> bool:
    nodes = [*difference.added, *difference.removed, *(change.new for change in difference.changed)]
    return bool(difference.moved) or any(not node.head.startswith("gr_") for node in nodes)


def apply_difference(connection: Connection, difference: Difference, markers: list[str]) -> Applied:
    """Make the difference in the editor, and remove the markers with these identifiers in the same step."""
    left_to_do = list(difference.left_to_do)
    if difference.is_empty:
        return Applied("Nothing was changed in KiCad.", left_to_do)
    client = connection.main
    _check_version(client)
    added = [new_item(node) for node in difference.added]
    changed = _rehearsed(client, difference.changed)
    client.select([])
    with _commit_with_moves(connection, difference, left_to_do) if difference.moved else client.commit(_UNDO_NAME):
        client.update(changed)
        client.create(added)
        client.remove([*map(uuid_of, difference.removed), *markers])
    if difference.has_pours and _touches_copper(difference):
        left_to_do.append(_REFILL)
    return Applied(_summary(difference), left_to_do)
