"""What is chosen on the live page, and the setup file that the commands then read."""

import json

import pytest

import optplat
from optplat import OptplatError
from optplat.io.overlays.setup_file import own_setup_of
from optplat.view.setup_edits import with_flags
from optplat.view.setup_form import describe_setup, profile_groups
from tests.helpers.live import GEVS, copy_board, edit, part_of, workspace_of


@pytest.fixture
def workspace(tmp_path):
    return workspace_of(copy_board(tmp_path))


def test_the_saved_setup_gives_the_board_that_the_page_shows(workspace):
    for values in (
        GEVS,
        {"kind": "pulse", "peak_g": "40", "duration_ms": "11"},
        {"kind": "hole", "name": "H1", "has_screw": False},
        {"kind": "hold", "way": "guides", "is_used": True},
        {"kind": "cooling", "ambient_c": 60, "mode": "vacuum"},
        {"kind": "part", "ref": "U1", "key": "power_w", "text": "250 mW"},
    ):
        workspace.edit_setup(edit(**values))
    workspace.store.write(workspace.step.setup)
    board = optplat.load(workspace.source.path, setup=own_setup_of(workspace.source.path))
    assert board == workspace.step.board
    assert [load.type for load in board.mission.loads] == ["random", "shock"]
    assert [support.name or support.type for support in board.supports] == ["H2", "H4", "H3", "edge", "edge"]
    assert (board.cooling.ambient_c, board.cooling.mode) == (60, "vacuum")
    assert part_of(board, "U1").power_w == 0.25


@pytest.mark.parametrize(("text", "grams"), [("9.5", 9.5), ("9,5", 9.5), (" 9.5 g ", 9.5), ("0.01 kg", 10)])
def test_a_mass_is_read_as_people_type_it(workspace, text, grams):
    workspace.edit_setup(edit(kind="part", ref="K1", key="mass_g", text=text))
    assert part_of(workspace.step.board, "K1").mass_g == grams


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"kind": "part", "ref": "K1", "key": "mass_g", "text": "heavy"}, "the mass of K1: 'heavy' is not a number"),
        ({"kind": "part", "ref": "K1", "key": "mass_g", "text": "1,250"}, "ambiguous"),
        ({"kind": "part", "ref": "K1", "key": "power_w", "text": "-1"}, "negative"),
        ({"kind": "part", "ref": "K99", "key": "power_w", "text": "1"}, "no part K99"),
        ({"kind": "profile", "name": "gevs-qualifikation"}, "unknown profile"),
        ({"kind": "spectrum", "file": "missing.csv", "minutes": 2}, "missing.csv"),
        ({"kind": "pulse", "peak_g": 0, "duration_ms": 11}, "peak_g"),
        ({"kind": "hole", "name": "H9", "has_screw": True}, "no hole 'H9'"),
    ],
)
def test_a_refused_edit_names_its_cause_and_changes_nothing(workspace, values, cause):
    before = workspace.step
    with pytest.raises(OptplatError, match=cause):
        workspace.edit_setup(edit(**values))
    assert workspace.step is before
    assert before.setup == {}


def test_an_emptied_value_is_estimated_again(workspace):
    workspace.edit_setup(edit(kind="part", ref="K1", key="mass_g", text="9.5"))
    assert describe_setup(workspace.step)["parts"]["K1"]["mass_g"] == {"typed": "9.5", "hint": "9.5"}
    workspace.edit_setup(edit(kind="part", ref="K1", key="mass_g", text=""))
    assert describe_setup(workspace.step)["parts"]["K1"]["mass_g"] == {"typed": "", "hint": "≈ 10.5"}
    assert workspace.step.setup == {}


def test_a_value_that_the_parts_list_would_override_is_refused(tmp_path, write):
    workspace = workspace_of(copy_board(tmp_path), parts=write("Ref,Mass\nK1,9.5\n", "parts.csv"))
    with pytest.raises(OptplatError, match=r"parts\.csv gives the mass of K1"):
        workspace.edit_setup(edit(kind="part", ref="K1", key="mass_g", text="12"))


def test_the_users_other_keys_stay_and_a_typed_value_wins_over_a_range(tmp_path, write):
    own = {"rules": {"max_move_mm": 3}, "parts": {"C2": {"staked": True}, "C1-C4": {"mass_g": 1}}}
    workspace = workspace_of(copy_board(tmp_path), setup=write(own, "mine.json"))
    workspace.edit_setup(edit(kind="part", ref="C2", key="mass_g", text="2"))
    board = workspace.step.board
    assert board.rules.max_move_mm == 3
    assert [part_of(board, ref).mass_g for ref in ("C1", "C2")] == [1, 2]
    assert part_of(board, "C2").staked


def test_removing_the_last_load_brings_back_the_boards_own(tmp_path):
    workspace = workspace_of(copy_board(tmp_path, "ten-ic.json"))
    own = workspace.step.board.mission
    workspace.edit_setup(edit(**GEVS))
    assert [load["isOwn"] for load in describe_setup(workspace.step)["loads"]] == [True, False, False]
    workspace.edit_setup(edit(kind="remove_load", index=0))
    assert workspace.step.board.mission == own


def test_a_hole_can_be_dropped_and_taken_again(workspace):
    for has_screw in (False, True):
        workspace.edit_setup(edit(kind="hole", name="H2", has_screw=has_screw))
        holes = {hole["name"]: hole["hasScrew"] for hole in describe_setup(workspace.step)["holes"]}
        assert holes == {"H1": True, "H2": has_screw, "H3": True, "H4": True}


def test_every_load_on_offer_can_be_added():
    for name in (name for titles in profile_groups().values() for name in titles):
        setup = {}
        edit(kind="profile", name=name).apply(setup)
        assert setup["mission"]["loads"]


def test_flags_give_the_board_that_they_give_the_commands(workspace):
    flags = {"profile": ["qb50-campaign"], "axis": "z", "holes": ["-H1"], "hold": ["guides"]}
    workspace.start_with(with_flags({}, **flags))
    assert workspace.step.board == optplat.load(workspace.source.path, **flags)
    assert not workspace.has_unsaved_setup


def test_the_commands_read_the_boards_own_setup_unless_another_is_named(cli, tmp_path, write):
    path = copy_board(tmp_path)
    own_setup_of(path).write_text(json.dumps({"cooling": {"ambient_c": 61}}))
    ran = cli("analyze", path, "--json")
    assert ran.json["phases"][0]["ambient_c"] == 61
    assert "deployer.kicad_pcb.optplat.json" in ran.stderr
    other = write({"cooling": {"ambient_c": 40}}, "other.json")
    assert cli("analyze", path, "--json", "--setup", other).json["phases"][0]["ambient_c"] == 40
