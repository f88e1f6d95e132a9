"""Points at weak parts with the markers of KiCad's design rule check, which are never saved into a board."""

from collections.abc import Iterable
from typing import NamedTuple

from kipy.proto.board import board_commands_pb2 as board_commands

from optplat.view.kicad.connection import Client, Message

MOST_MARKERS = 10  # KiCad makes an undo step of each


class Marker(NamedTuple):
    """What is wrong with a part. A failing one gets an error's arrow, and any other a warning's."""

    ref: str
    text: str
    is_failing: bool


def footprints_named(client: Client, refs: Iterable[str]) -> dict[str, list[Message]]:
    """Return the editor's footprints that have these references."""
    found: dict[str, list[Message]] = {ref: [] for ref in refs}
    for footprint in client.board.get_footprints() if found else ():
        found.get(footprint.reference_field.text.value, []).append(footprint.proto)
    return found


def put_marker(client: Client, marker: Marker, footprint: Message) -> str:
    """Put a marker on a footprint, and return its identifier."""
    command = board_commands.InjectDrcError(
        board=client.board.document,
        severity=board_commands.DRS_ERROR if marker.is_failing else board_commands.DRS_WARNING,
        message=f"optplat: {marker.text}",
        position=footprint.position,
        items=[footprint.id],
    )
    return client.line.send(command, board_commands.InjectDrcErrorResponse).marker.value
