"""The link to the board that is open in KiCad's PCB editor."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Self

from kipy.proto.board.board_types_pb2 import BL_B_Cu
from kipy.proto.common.types import KiCadObjectType

from optplat.errors import OptplatError
from optplat.io.cad.kicad.project import companion_files
from optplat.io.cad.kicad.sexpr import read_kicad
from optplat.io.disk import write_atomic
from optplat.view.kicad.applying import Applied, apply_difference
from optplat.view.kicad.connection import Connection, EditorBusy, EditorGone, Message
from optplat.view.kicad.difference import difference_between, is_same_text
from optplat.view.kicad.markers import MOST_MARKERS, Marker, footprints_named, put_marker
from optplat.view.kicad.messages import NM_PER_MM
from optplat.view.kicad.selection import PartPlace, Selected, SupportPlace, place_on

__all__ = [
    "Applied",
    "EditorBusy",
    "EditorGone",
    "EditorLink",
    "Marker",
    "PartPlace",
    "Selected",
    "SupportPlace",
    "place_on",
]

_FOOTPRINT_UUID = re.compile(r'^\t\(footprint .*?^\t\t\(uuid "([^"]*)"', re.MULTILINE | re.DOTALL)


class EditorLink:
    """Reads, points at and changes the board in a running editor. Any thread may call it.

    Every method can raise EditorBusy, which is worth another try, and EditorGone.
    """

    def __init__(self, connection: Connection) -> None:
        self.board_path = connection.board_path  # the user's own file, which is never written
        self._connection = connection
        self._client = connection.main
        self._latest_text = ""
        self._numbers: dict[str, int] = {}  # of the footprints in that text, by their identifiers
        self._applied_text = ""  # the board as the latest `apply` left it
        self._markers: list[str] = []  # all that were ever put, since an undo brings a removed one back

    @classmethod
    def connect(cls, socket: str | None = None, token: str | None = None) -> Self:
        """Connect to the editor at this address. The default is the editor that started this plug-in."""
        if socket is None:
            socket = os.environ.get("KICAD_API_SOCKET")
            token = os.environ.get("KICAD_API_TOKEN") if token is None else token
        if not socket:
            raise OptplatError(
                "this command is started by optplat's button in KiCad's PCB editor; "
                "`optplat kicad-plugin install` puts the button there"
            )
        return cls(Connection(socket if "://" in socket else f"ipc://{socket}", token or ""))

    def board_text(self) -> str:
        """Return the board as a KiCad file, with its unsaved edits. During a drag the editor counts as busy."""
        with self._connection.talking():
            self._client.check_idle()
            text = self._client.board.get_as_string()
            if text != self._latest_text:
                self._latest_text = text
                self._numbers = {uuid: number for number, uuid in enumerate(_FOOTPRINT_UUID.findall(text))}
            return text

    def write_copy(self, folder: Path, text: str) -> Path:
        """Write a board's text into a folder, with the project's and the rules' files, and return its path."""
        path = folder / self.board_path.name
        if path.resolve() == self.board_path.resolve():
            raise OptplatError(f"{folder}: a copy there would replace the board itself")
        for side_path, content in companion_files(self.board_path, path).items():
            write_atomic(side_path, content)
        write_atomic(path, text)
        return path

    def selection(self) -> list[Selected]:
        """List the selected footprints. During a drag, each is where the pointer has it."""
        with self._connection.talking():
            items = self._connection.quick.board.get_selection(KiCadObjectType.KOT_PCB_FOOTPRINT)
            return [self._selected(item.proto) for item in items]

    def _selected(self, footprint: Message) -> Selected:
        return Selected(
            ref=footprint.reference_field.text.text.text,
            x_mm=footprint.position.x_nm / NM_PER_MM,
            y_mm=footprint.position.y_nm / NM_PER_MM,
            rotation_deg=footprint.orientation.value_degrees,
            side="bottom" if footprint.layer == BL_B_Cu else "top",
            number=self._numbers.get(footprint.id.value),
        )

    def select(self, refs: Iterable[str]) -> None:
        """Select the footprints with these references, and nothing else."""
        with self._connection.talking():
            named = footprints_named(self._client, refs)
            self._client.select([footprint.id.value for found in named.values() for footprint in found])

    def show_markers(self, markers: Iterable[Marker]) -> str:
        """Replace optplat's markers by the first ten of these, and return a sentence that says what was done.

        Call this only when the user asks for it. Markers are no part of the board's text, but KiCad makes an undo step
        of each, and then shows the board as changed. So that they never come between `apply` and its undo, the parts
        are selected instead while the board is as `apply` left it.
        """
        shown = list(markers)[:MOST_MARKERS]
        with self._connection.talking():
            if self._is_as_applied():
                self.select(marker.ref for marker in shown)
                return "The weak parts are selected in KiCad, and not marked, so that one undo still takes Apply back."
            named = footprints_named(self._client, [marker.ref for marker in shown])
            self._client.remove(self._markers)
            pairs = [(marker, named[marker.ref][0]) for marker in shown if named[marker.ref]]
            for marker, footprint in pairs:
                self._markers.append(put_marker(self._connection.marking, marker, footprint))
        if not pairs:
            return "No part is weak enough for a marker."
        refs = ", ".join(marker.ref for marker, _ in pairs)
        return f"Marked in KiCad: {refs}. Inspect > Design Rules Checker lists them. Each marker is an undo step there."

    def clear_markers(self) -> None:
        """Remove optplat's markers, as one undo step. With none on the board, the editor stays as it is."""
        with self._connection.talking():
            self._client.remove(self._markers)

    def _is_as_applied(self) -> bool:
        return bool(self._applied_text) and is_same_text(self.board_text(), self._applied_text)

    def apply(self, before_text: str, after_path: Path) -> Applied:
        """Change the editor's board, which must still be `before_text`, into that file, as one undo step.

        The step removes optplat's markers too. A change that cannot be made whole is refused, and nothing changes.
        """
        difference = difference_between(before_text, read_kicad(after_path))
        with self._connection.talking():
            if not is_same_text(self.board_text(), before_text):
                raise OptplatError("the board was changed in KiCad after optplat read it, so nothing was applied")
            with self._connection.insisting():
                applied = apply_difference(self._connection, difference, self._markers)
            if not difference.is_empty:
                self._applied_text = self._client.board.get_as_string()
            return applied
