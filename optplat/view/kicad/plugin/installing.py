"""Writes the plug-in into one of KiCad's plug-in folders, and takes it out again."""

import json
from contextlib import suppress
from pathlib import Path

from optplat.errors import OptplatError
from optplat.io.disk import write_atomic
from optplat.view.kicad.plugin.contents import IDENTIFIER, MANIFEST, SHELL_SCRIPT, files_for_this_computer

_FOLDER = "optplat"


def _is_ours(folder: Path) -> bool:
    try:
        return json.loads((folder / MANIFEST).read_bytes())["identifier"] == IDENTIFIER
    except (OSError, ValueError, KeyError, TypeError):
        return False


def install(plugins: Path) -> Path:
    """Write the plug-in, in place of an earlier one, and return its folder."""
    folder = plugins / _FOLDER
    files = files_for_this_computer()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()) and not _is_ours(folder):
            raise OptplatError(f"{folder}: it holds something other than optplat's plug-in; move that away first")
        write_atomic(folder / MANIFEST, files.pop(MANIFEST))  # first, so that a broken-off install is known as ours
        for name, content in files.items():
            write_atomic(folder / name, content)
        if SHELL_SCRIPT in files:
            (folder / SHELL_SCRIPT).chmod(0o755)
    except OSError as error:
        raise OptplatError(f"{folder}: cannot be written: {error.strerror}") from None
    return folder


def uninstall(plugins: Path) -> Path | None:
    """Remove the plug-in's own files, and return its folder, or None if it is not there."""
    folder = plugins / _FOLDER
    if not _is_ours(folder):
        return None
    try:
        for name in files_for_this_computer():
            (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise OptplatError(f"{folder}: cannot be removed: {error.strerror}") from None
    with suppress(OSError):  # the user has put something of their own there
        folder.rmdir()
    return folder
