"""The command `optplat view`."""

import tempfile
import threading
import time
import webbrowser
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from optplat.cli.console import EXIT_INTERRUPTED, progress_bar, say
from optplat.cli.options import BoardPath, LoadFlags
from optplat.errors import OptplatError

if TYPE_CHECKING:
    from optplat.view.access import Access
    from optplat.view.session import Session
    from optplat.view.sources import BoardSource

_LOOK_EVERY_SECONDS = 1.0  # for a change of the files


@dataclass(frozen=True, kw_only=True)
class ServerFlags:
    """The flags that say how the page is reached."""

    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False
    port: Annotated[int, typer.Option(min=0, max=65535, help="On this machine. Default: any free one.")] = 0


def open_session(source: "BoardSource", loading: LoadFlags, overwrite: bool) -> "Session":
    """Read and solve the board. The flags for loads and holes become the page's first choices."""
    from optplat.view.session import Session
    from optplat.view.setup_edits import with_flags
    from optplat.view.setup_store import SetupStore
    from optplat.view.workspace import Workspace

    with progress_bar("reading the board"):
        workspace = Workspace(source, SetupStore(source.path, loading.setup, loading.parts, overwrite))
        if loading.profile or loading.holes or loading.hold:
            flags = {key: loading.keywords()[key] for key in ("profile", "axis", "holes", "hold")}
            workspace.start_with(with_flags(workspace.step.setup, **flags))
        return Session(workspace, overwrite)


def show_address(access: "Access", flags: ServerFlags) -> None:
    """Print the page's address, and open it in the user's browser."""
    print(access.address, flush=True)
    if not flags.no_browser:
        threading.Thread(target=webbrowser.open, args=[access.one_time_address()], daemon=True).start()


def repeat_until_stopped(session: "Session", watch: Callable[[], bool]) -> None:
    """Call `watch` until it returns False, or until Ctrl-C. With unsaved work, that takes a second Ctrl-C."""
    warned_at = None
    while True:
        try:
            if not watch():
                return
        except KeyboardInterrupt:
            workspace = session.workspace
            if warned_at is workspace.step or not (workspace.has_unsaved_board or workspace.has_unsaved_setup):
                return
            warned_at = workspace.step
            say("\nThe page has changes that are not saved. Save them there, or press Ctrl-C again to drop them.")


def view(
    path: BoardPath,
    *,
    loading: LoadFlags,
    server: ServerFlags,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace files without asking.")] = False,
) -> None:
    """Open the board in a live page: choose its loads, drag parts and screws, fix it or place it."""
    if loading.measured or loading.at or loading.accelerometer_mass_g:
        raise OptplatError("view takes no --measured; give it a .json board that was written with that flag")
    if loading.axis and not loading.profile:
        raise OptplatError("--axis needs --profile")
    from optplat.view.server import follow_files, serving
    from optplat.view.sources import FileSource

    with tempfile.TemporaryDirectory(prefix="optplat-") as scratch:
        session = open_session(FileSource(path, loading.variant, Path(scratch)), loading, overwrite)

        def watch() -> bool:
            time.sleep(_LOOK_EVERY_SECONDS)
            follow_files(session)
            return True

        with serving(session, server.port) as access:
            show_address(access, server)
            say("The page is served to this machine alone. Ctrl-C ends it.")
            repeat_until_stopped(session, watch)
    raise typer.Exit(EXIT_INTERRUPTED)
