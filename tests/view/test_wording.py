"""The live page names its own controls, and not the flags that do the same."""

import ast
import json

import pytest

from optplat import OptplatError
from optplat.view.jobs import FixJob, PlaceJob
from optplat.view.session import Session
from optplat.view.wording import PAGE_WORDS
from tests.helpers.builders import ROOT
from tests.helpers.live import GEVS, copy_board, edit, workspace_of


def test_the_commands_still_say_all_that_is_reworded():
    own = ROOT / "optplat" / "view" / "wording.py"
    trees = [ast.parse(path.read_text()) for path in (ROOT / "optplat").rglob("*.py") if path != own]
    texts = "\n".join(str(node.value) for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant))
    assert [words for words in PAGE_WORDS if words not in texts] == []


@pytest.mark.slow
@pytest.mark.parametrize("name", ["deployer.kicad_pcb", "actuator.kicad_pcb"])
def test_the_verdict_and_the_cards_name_no_flag_and_no_command(tmp_path, name):
    session = Session(workspace_of(copy_board(tmp_path, name)))
    session.edit_setup(edit(**GEVS))
    data = session.page["data"]
    text = json.dumps([data["banner"], data["stages"][0]["cards"]])
    assert " --" not in text
    assert "optplat " not in text
    assert "--parts" not in session.shown.review


@pytest.mark.slow
def test_a_job_that_lacks_something_says_where_to_give_it(tmp_path, write):
    session = Session(workspace_of(copy_board(tmp_path), setup=write({"holes": "none"}, "loose.json")))
    with pytest.raises(OptplatError, match="choose a load under Setup"):
        session.start(FixJob(kind="fix"))
    session.edit_setup(edit(**GEVS))
    for job in (FixJob(kind="fix"), PlaceJob(kind="place", all=True)):
        with pytest.raises(OptplatError, match="Say under Setup how it is held"):
            session.start(job)
