"""Starts optplat from its button in KiCad, and shows a page in the browser if that fails.

This file is copied into the plug-in. It runs on any Python from 3.9 on, and so imports nothing of optplat's.
"""

from __future__ import annotations

import html
import http.server
import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import threading
import webbrowser
from pathlib import Path

SETTINGS_FILE = "optplat.json"  # names the optplat that installed the button; the plug-in manager's package has none
REINSTALL = "In a terminal, with the optplat that you want the button to start, run: optplat kicad-plugin install"
ALLOW_FLATPAK = "flatpak override --user --talk-name=org.freedesktop.Flatpak org.kicad.KiCad"
_ARGUMENTS = ["kicad-plugin", "open"]
_USUAL_FOLDERS = ("~/.local/bin", "/opt/homebrew/bin", "/usr/local/bin")  # a desktop's PATH often lacks them
_FLATPAK_SOCKETS = "~/.var/app/org.kicad.KiCad/cache/tmp/kicad"  # as seen from outside the sandbox
_GOOD_ENDS = (0, 130)
_WAIT_FOR_BROWSER_S = 60
_SHOWN_LINES = 20


class Failure(Exception):
    """Why optplat did not run, what to do about it, and what it printed."""

    def __init__(self, cause: str, advice: str, printed: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.advice = advice
        self.printed = printed

    def page(self) -> str:
        printed = f"<pre>{html.escape(self.printed)}</pre>" if self.printed else ""
        return (
            '<!doctype html><html lang="en"><meta charset="utf-8"><title>optplat did not start</title>'
            "<style>:root{color-scheme:light dark}body{font:1.1rem/1.5 system-ui;max-width:42rem;margin:4rem auto;"
            "padding:0 1rem;overflow-wrap:anywhere}pre{white-space:pre-wrap;font-size:.85rem}</style>"
            f"<h1>optplat did not start</h1><p>{html.escape(self.cause)}</p><p>{html.escape(self.advice)}</p>{printed}"
        )


def _is_in_flatpak() -> bool:
    return "FLATPAK_ID" in os.environ


def _environment() -> dict[str, str]:
    """Return the variables for optplat, without those by which KiCad steers its own Python."""
    kicads_own = ["VIRTUAL_ENV", "__PYVENV_LAUNCHER__"]
    if "APPDIR" in os.environ:  # an AppImage's libraries
        kicads_own.append("LD_LIBRARY_PATH")
    return {name: value for name, value in os.environ.items() if name not in kicads_own and name[:6] != "PYTHON"}


def _installed_optplat() -> list[str]:
    folders = [os.environ.get("PATH", ""), *map(os.path.expanduser, _USUAL_FOLDERS)]
    program = shutil.which("optplat", path=os.pathsep.join(folders))
    if program is None and not _is_in_flatpak():
        raise Failure(
            "The button needs the program optplat, and found none on this computer.",
            "Install optplat as its README says, so that the command optplat is on your PATH or in ~/.local/bin. "
            "Or remove this package in KiCad's plug-in manager, and run: optplat kicad-plugin install",
        )
    return [program or "optplat"]


def _command(folder: Path) -> tuple[list[str], dict[str, str]]:
    """Return the command that starts optplat, and the variables that it needs beside the user's."""
    if not (folder / SETTINGS_FILE).exists():
        return _installed_optplat(), {}
    try:
        settings = json.loads((folder / SETTINGS_FILE).read_text(encoding="utf-8"))
        python, variables = settings["python"], settings["variables"]
    except (OSError, ValueError, KeyError, TypeError):
        raise Failure(f"The file {folder / SETTINGS_FILE} is damaged.", REINSTALL) from None
    if not (os.path.exists(python) or _is_in_flatpak()):
        raise Failure(f"optplat has been moved or removed: {python} is no longer there.", REINSTALL)
    return [python, "-P", "-m", "optplat"], variables


def _outside_flatpak(command: list[str], variables: dict[str, str]) -> list[str]:
    """Return the command that runs this one outside KiCad's sandbox."""
    name = os.path.basename(os.environ.get("KICAD_API_SOCKET", ""))
    socket = os.path.join(os.path.expanduser(_FLATPAK_SOCKETS), name)
    api = {"KICAD_API_SOCKET": f"ipc://{socket}", "KICAD_API_TOKEN": os.environ.get("KICAD_API_TOKEN", "")}
    return ["flatpak-spawn", "--host", *(f"--env={key}={own}" for key, own in {**variables, **api}.items()), *command]


def _run(folder: Path) -> None:
    """Run optplat until it ends. What it prints goes into a file, since KiCad takes any of it for an error."""
    command, variables = _command(folder)
    advice = REINSTALL
    if _is_in_flatpak():
        command = _outside_flatpak(command, variables)
        advice = f"KiCad's Flatpak can start optplat only after this command: {ALLOW_FLATPAK}"
    with tempfile.TemporaryFile() as log:
        try:
            status = subprocess.call(
                command + _ARGUMENTS,
                env={**_environment(), **variables, "PYTHONIOENCODING": "utf-8"},
                cwd=os.path.expanduser("~"),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=log,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise Failure(f"{command[0]} cannot be started: {error.strerror}.", advice) from None
        log.seek(0)
        lines = log.read().decode("utf-8", "replace").splitlines()
    if status in _GOOD_ENDS:
        return
    if errors := [line.removeprefix("error: ") for line in lines if line.startswith("error: ")]:
        raise Failure(f"It says: {' '.join(errors)}", "When that is mended, press the button again.")
    cause = f"optplat ended with status {status}. It may be uninstalled, too old for this button, or damaged."
    raise Failure(cause, advice, "\n".join(lines[-_SHOWN_LINES:]))


def _show(page: str) -> None:
    """Serve a page once, to this machine alone. A browser in a sandbox could not read it from a file."""
    path = f"/{secrets.token_urlsafe()}"
    is_seen = threading.Event()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            if self.path != path:
                self.send_error(404)
                return
            self.send_response(200)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.end_headers()
            self.wfile.write(page.encode("utf-8", "replace"))
            is_seen.set()

        def log_message(self, format: str, *args: object) -> None:
            """Keep the requests out of KiCad's list of errors."""

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        if webbrowser.open(f"http://127.0.0.1:{server.server_port}{path}"):
            is_seen.wait(_WAIT_FOR_BROWSER_S)
        server.shutdown()


def main() -> int:
    """Run optplat. A failure goes to the browser, and to KiCad's own list of errors in case there is no browser."""
    try:
        _run(Path(__file__).resolve().parent)
    except Failure as failure:
        print(failure.cause, failure.advice, sep="\n", file=sys.stderr)
        _show(failure.page())
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
