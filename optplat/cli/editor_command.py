"""The command `optplat kicad-plugin open`, which the button in KiCad starts."""

import tempfile
import time
import webbrowser
from pathlib import Path

from optplat.cli.options import LoadFlags
from optplat.cli.view_command import ServerFlags, open_session, repeat_until_stopped, show_address
from optplat.errors import OptplatError

_POLL_SECONDS = 0.05
_PAGE_CLOSED_SECONDS = 10.0  # an open page asks for news more often than this
_PAGE_GONE_SECONDS = 600.0  # a browser may put a tab to sleep for a while


def _check_browser() -> None:
    """Refuse to serve a page that nobody would see, since the button has no terminal for its address."""
    try:
        webbrowser.get()
    except webbrowser.Error:
        raise OptplatError("no web browser was found: install one, or name it in the variable BROWSER") from None


def open_page(*, server: ServerFlags) -> None:
    """Open the live page on the board in KiCad's editor. The button runs this."""
    from optplat.view.kicad.link import EditorLink

    link = EditorLink.connect()
    if not server.no_browser:
        _check_browser()
    from optplat.view.editor_source import EditorSource
    from optplat.view.editor_sync import EditorSync
    from optplat.view.server import serving

    with tempfile.TemporaryDirectory(prefix="optplat-") as scratch:
        source = EditorSource(link, Path(scratch))
        session = open_session(source, LoadFlags(), overwrite=False)
        sync = EditorSync(session, source)

        def watch() -> bool:
            """Follow the editor, and return whether the page is still of use. Unsaved work outlasts either one."""
            unread = session.bulletin.unread_seconds
            is_watched = unread < _PAGE_CLOSED_SECONDS
            time.sleep(_POLL_SECONDS if is_watched else 1.0)
            sync.poll(reads_board=is_watched)
            wanted = (sync.is_open, unread < _PAGE_GONE_SECONDS)
            return any(wanted) if session.workspace.has_unsaved_board else all(wanted)

        with serving(session, server.port, sync.commands) as access:
            show_address(access, server)
            repeat_until_stopped(session, watch)
