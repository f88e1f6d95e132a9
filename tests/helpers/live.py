"""Opens a copy of one of the project's boards as the live page does."""

import shutil
import tempfile
import time
from pathlib import Path

from pydantic import TypeAdapter

from optplat.view.setup_edits import SetupEdit
from optplat.view.setup_store import SetupStore
from optplat.view.sources import FileSource
from optplat.view.workspace import Workspace
from tests.helpers.builders import ROOT

GEVS = {"kind": "profile", "name": "gevs-qualification"}


def copy_board(folder, name="deployer.kicad_pcb"):
    """Copy a board with its project file, and return the copy's path."""
    original = ROOT / "boards" / name
    for path in (original, original.with_suffix(".kicad_pro")):
        if path.exists():
            shutil.copy(path, folder)
    return folder / name


def workspace_of(path, setup=None, parts=None, overwrite=False):
    scratch = Path(tempfile.mkdtemp(dir=path.parent, prefix="scratch"))
    return Workspace(FileSource(path, None, scratch), SetupStore(path, setup, parts, overwrite))


def edit(**values):
    """Return a setup edit from the JSON that the page would send."""
    return TypeAdapter(SetupEdit).validate_python(values)


def part_of(board, ref):
    return next(part for part in board.parts if part.ref == ref)


def news_when(session, is_wanted, seconds=300):
    """Wait for news that `is_wanted`, and return it."""
    deadline = time.monotonic() + seconds
    news = session.bulletin.read()
    while not is_wanted(news):
        assert time.monotonic() < deadline, news
        news = session.bulletin.read(news["version"], 1)
    return news
