"""What counts as a change to the board in the editor."""

from types import SimpleNamespace

from optplat.view.editor_source import EditorSource
from tests.helpers.live import copy_board

FIELD = '\t\t(property "Reference" "C1"\n\t\t\t(uuid "old")\n\t\t)\n'


def test_the_new_identifiers_that_a_cancelled_drag_gives_the_fields_are_no_change(tmp_path):
    path = copy_board(tmp_path)
    link = SimpleNamespace(board_path=path, board_text=lambda: FIELD, write_copy=lambda *_: path)
    source = EditorSource(link, tmp_path)
    source.read()
    link.board_text = lambda: FIELD.replace("old", "new")
    assert not source.has_changed()
    link.board_text = lambda: FIELD.replace("C1", "C2")
    assert source.has_changed()
