"""Serves a session on this machine alone, and follows the board's files while it does."""

import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from waitress.server import create_server

from optplat.errors import OptplatError
from optplat.view.access import LOOPBACK, Access
from optplat.view.preview import warm_up
from optplat.view.routes import Command, make_app
from optplat.view.session import Session, explain

_THREADS = 16  # each open tab keeps one waiting for news


@contextmanager
def serving(session: Session, port: int = 0, more_commands: dict[str, Command] | None = None) -> Iterator[Access]:
    """Answer the page's requests in the background, and end any search with the block. The port 0 means any free one.

    The server's threads end with the process: to close it sooner would pull the sockets from under them.
    """
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise OptplatError(f"port {port} cannot be used: {error.strerror}") from None
    access = Access(listener.getsockname()[1])
    logging.getLogger("waitress").setLevel(logging.ERROR)
    server = create_server(make_app(session, access, more_commands), sockets=[listener], threads=_THREADS)
    threading.Thread(target=server.run, daemon=True).start()
    threading.Thread(target=warm_up, daemon=True).start()
    try:
        yield access
    finally:
        session.cancel()


def follow_files(session: Session) -> None:
    """Let the session read what has changed. A fault goes onto the page, so that it never ends the server."""
    try:
        session.follow_files()
    except Exception as error:
        session.bulletin.say(explain(error), "error")
