"""A real PCB editor on a virtual screen, and the comparison of its board with a file."""

import os
import shlex
import shutil
import subprocess
import time
from collections import Counter
from contextlib import contextmanager, suppress

import kipy
import pytest

from optplat.io.cad.kicad.project import SIDE_SUFFIXES
from optplat.io.cad.kicad.sexpr import parse
from optplat.view.kicad.difference import entries_of, name_of
from optplat.view.kicad.link import EditorLink

BUTTON = (1222, 44)  # of the first plug-in, in a window of 1600 by 1000 pixels
_TELL_AND_WAIT = ["sh", "-c", 'echo "$DISPLAY $KICAD_API_SOCKET"; read -r line; true']


def wait_for(condition, seconds=120):
    """Return the first true value of a function."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.1)
    return value


class Editor:
    def __init__(self, process, path):
        self.process = process
        self.path = path
        self.display, self.socket = process.stdout.readline().split()
        self.kicad = kipy.KiCad(self.socket, kicad_token="", timeout_ms=50_000)

    def link(self):
        return EditorLink.connect(self.socket)

    def load(self, text, project_of=None):
        """Make the editor read this text as its board, and return a link to it."""
        self.path.write_text(text, encoding="utf-8")
        self.kicad.get_board().revert()
        for suffix in SIDE_SUFFIXES if project_of else ():
            with suppress(FileNotFoundError):
                shutil.copyfile(project_of.with_suffix(suffix), self.path.with_suffix(suffix))
        return self.link()

    def open(self, path):
        return self.load(path.read_text(encoding="utf-8"), path)

    def undo(self):
        self.kicad.run_action("common.Interactive.undo")

    def xdotool(self, *words):
        subprocess.run(["xdotool", *map(str, words)], env=os.environ | {"DISPLAY": self.display}, check=True)

    def close(self):
        self.process.stdin.close()
        self.process.wait()


@contextmanager
def running_editor(state, board, **variables):
    """Open a copy of a board in an editor of its own, whose plug-ins are in `state`/plugins."""
    runner = os.environ.get("OPTPLAT_KICAD_EDITOR")
    if not runner:
        pytest.skip("OPTPLAT_KICAD_EDITOR is not set")
    path = state / "project" / board.name
    path.parent.mkdir()
    for suffix in (".kicad_pcb", ".kicad_pro"):
        shutil.copyfile(board.with_suffix(suffix), path.with_suffix(suffix))
    command = [*shlex.split(runner), state, path, *_TELL_AND_WAIT]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=os.environ | variables, text=True, **pipes) as process:
        yield Editor(process, path)


def _rounded(word):
    try:
        return round(float(word) + 1.3e-7, 4)  # off the halves, where a nanometre would tip the rounding
    except ValueError:
        return word


def _facts(node, above=()):
    """Yield every list in an entry with the heads above it, but for the identifiers."""
    if node.head != "uuid":
        path = (*above, node.head, node.word() if node.head in ("property", "pad") else "")
        yield path, *map(_rounded, node.words())
        for child in node.children():
            yield from _facts(child, path)


def differences(text, other):
    """Return, for each item that differs between two texts of the editor, what only one of them says of it."""
    ones, others = (entries_of(parse(each)) for each in (text, other))
    found = {name_of((ones | others)[uuid]): "only in one" for uuid in ones.keys() ^ others.keys()}
    for uuid in ones.keys() & others.keys():
        one, another = Counter(_facts(ones[uuid])), Counter(_facts(others[uuid]))
        if one != another:
            found[name_of(ones[uuid])] = (list(one - another), list(another - one))
    return found
