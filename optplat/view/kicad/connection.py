"""Sends requests to a running KiCad, one caller at a time, and turns its failures into optplat's errors."""

import secrets
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import kipy
import kipy.errors
import pynng
from kipy.board import Board
from kipy.client import KiCadClient
from kipy.proto.common import ApiStatusCode
from kipy.proto.common.commands import editor_commands_pb2 as commands
from kipy.proto.common.types import KIID, DocumentType, KiCadObjectType
from kipy.util import pack_any, unpack_any

from optplat.errors import OptplatError

TURN_ON_API = "in KiCad, open Preferences > Preferences > Plugins, tick 'Enable KiCad API', and restart KiCad"
_QUICK_MS = 2_000  # a closed editor is noticed only by its silence
_PATIENT_MS = 50_000  # after a minute, the socket would send the request again
_RETRY_S = 0.1
_LONGEST_WAIT_S = 600.0
_NOT_NOW = (ApiStatusCode.AS_BUSY, ApiStatusCode.AS_NOT_READY, ApiStatusCode.AS_TIMEOUT)
_BUSY = "KiCad is busy: finish the move or close the dialog there, and try again"

Message = Any  # one of the API's protocol buffers


class EditorBusy(OptplatError):
    """The editor is in a drag or shows a dialog. The same call may work a moment later."""


class EditorGone(OptplatError):
    """The editor, or the board in it, has been closed."""


def ids_of(uuids: Iterable[str]) -> list[KIID]:
    return [KIID(value=uuid) for uuid in uuids]


class _Line(KiCadClient):
    """kipy's client, which can also wait for a busy editor."""

    patience_s = 0.0

    def send(self, command: Message, response_type: type[Message]) -> Message:
        deadline = time.monotonic() + self.patience_s
        while True:
            try:
                return super().send(command, response_type)
            except kipy.errors.ApiError as error:
                if error.code not in _NOT_NOW or time.monotonic() >= deadline:
                    raise
            time.sleep(_RETRY_S)


class Client:
    """One client of the editor. KiCad keeps one open commit for each client."""

    def __init__(self, socket: str, token: str, document: Message, timeout_ms: int) -> None:
        self.line = _Line(socket, f"optplat-{secrets.token_hex(4)}", token, timeout_ms)
        self.kicad = kipy.KiCad.from_client(self.line)
        self.board = Board(self.line, document)

    def send(self, command: Message, reply: type[Message]) -> Message:
        """Send a command on the board's items, and return the reply."""
        command.header.document.CopyFrom(self.board.document)
        return self.line.send(command, reply)

    def items(self, uuids: Iterable[str]) -> dict[str, Message]:
        """Return those of these items that are on the board, by their identifiers."""
        try:
            reply = self.send(commands.GetItemsById(items=ids_of(uuids)), commands.GetItemsResponse)
        except kipy.errors.ApiError as error:
            if error.code == ApiStatusCode.AS_BAD_REQUEST:  # none of them is there
                return {}
            raise
        found: list[Message] = [unpack_any(item) for item in reply.items]
        return {item.id.value: item for item in found}

    def create(self, items: list[Message]) -> None:
        if items:
            reply = self.send(commands.CreateItems(items=map(pack_any, items)), commands.CreateItemsResponse)
            _check(reply.created_items)

    def update(self, items: list[Message]) -> None:
        if items:
            reply = self.send(commands.UpdateItems(items=map(pack_any, items)), commands.UpdateItemsResponse)
            _check(reply.updated_items)

    def remove(self, uuids: list[str]) -> None:
        """Remove these items. One that is not on the board is passed over."""
        if uuids:
            self.send(commands.DeleteItems(item_ids=ids_of(uuids)), commands.DeleteItemsResponse)

    def select(self, uuids: list[str]) -> None:
        """Select these items and no others. The editor remembers their order."""
        self.board.clear_selection()
        if uuids:
            self.send(commands.AddToSelection(items=ids_of(uuids)), commands.SelectionResponse)

    def check_idle(self) -> None:
        """Raise the API's error if the editor is in the middle of an edit."""
        self.send(commands.GetItems(types=[KiCadObjectType.KOT_PCB_GROUP]), commands.GetItemsResponse)

    @contextmanager
    def commit(self, name: str | None) -> Iterator[None]:
        """Make the changes within one undo step of this name. They are dropped after an error, or with no name."""
        commit = self.board.begin_commit()
        try:
            yield
            if name:
                self.board.push_commit(commit, name)
        except BaseException:
            with suppress(kipy.errors.ApiError, kipy.errors.ConnectionError):
                self.board.drop_commit(commit)
            raise
        if not name:
            self.board.drop_commit(commit)


def _check(results: Iterable[Message]) -> None:
    for result in results:
        if result.status.code != commands.ISC_OK:
            raise OptplatError(f"KiCad refused an item, so nothing was changed: {result.status.error_message}")


def _is_listening(socket: str) -> bool:
    try:
        with pynng.Req0(dial=socket, block_on_dial=True):
            return True
    except pynng.NNGException:
        return False


def _open_boards(kicad: kipy.KiCad) -> list[Message]:
    """List the boards that are open. Without a PCB editor, nothing in KiCad takes the request."""
    try:
        return list(kicad.get_open_documents(DocumentType.DOCTYPE_PCB))
    except kipy.errors.ApiError as error:
        if error.code in _NOT_NOW:
            raise EditorBusy(_BUSY) from None
        return []


class Connection:
    """The line to one board in one editor."""

    def __init__(self, socket: str, token: str) -> None:
        if not _is_listening(socket):
            raise EditorGone(f"no KiCad answers at {socket}. If it is running, its API is off: {TURN_ON_API}")
        try:
            boards = _open_boards(kipy.KiCad(socket, kicad_token=token, timeout_ms=_PATIENT_MS))
        except kipy.errors.ConnectionError:
            raise EditorBusy(_BUSY) from None
        if not boards:
            raise OptplatError(
                "no board is open in KiCad: open one in the PCB editor, and press optplat's button there"
            )
        document = boards[0]
        if not document.board_filename:
            raise OptplatError("the board in KiCad has no name yet: save it once, and press optplat's button again")
        self.board_path = Path(document.project.path, document.board_filename)
        self._socket = socket
        self._document = document
        self._lock = threading.RLock()
        self.quick = Client(socket, token, document, _QUICK_MS)
        self.main = Client(socket, token, document, _PATIENT_MS)
        self.second = Client(socket, token, document, _PATIENT_MS)  # for a commit beside that of `main`
        self.marking = Client(socket, token, document, _PATIENT_MS)  # after a marker, a client can begin no commit

    def _check_open(self) -> None:
        try:
            boards = _open_boards(self.quick.kicad)
        except kipy.errors.ConnectionError:
            if not _is_listening(self._socket):
                raise
            boards = _open_boards(self.main.kicad)  # it is only slow
        if self._document not in boards:
            raise EditorGone(f"{self.board_path.name} is no longer open in KiCad")

    @contextmanager
    def insisting(self) -> Iterator[None]:
        """Wait whenever the editor is busy, for work that must not stop halfway. A busy editor drops no commit."""
        self.main.line.patience_s = self.second.line.patience_s = _LONGEST_WAIT_S
        try:
            yield
        finally:
            self.main.line.patience_s = self.second.line.patience_s = 0.0

    @contextmanager
    def talking(self) -> Iterator[None]:
        """Keep the editor to this thread. Raise EditorGone, EditorBusy or an OptplatError for what goes wrong."""
        with self._lock:
            try:
                self._check_open()
                yield
            except kipy.errors.ConnectionError:
                if _is_listening(self._socket):
                    raise EditorBusy(_BUSY) from None
                raise EditorGone("KiCad has been closed") from None
            except kipy.errors.ApiError as error:
                if error.code in _NOT_NOW:
                    raise EditorBusy(_BUSY) from None
                raise OptplatError(str(error)) from None
