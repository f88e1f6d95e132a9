"""A routed board goes into `optimize` or `supports`, and a working one comes out."""

import copy
import os
import signal

import pytest
import shapely
from pytest import approx

import optplat
from optplat.analysis.assembly import peak_microstrains
from optplat.analysis.strained import areas_within_strain_limits, strains_more
from optplat.copper.editor import CopperEditor
from optplat.io.cad.kicad.reader import read_layout
from optplat.model.solved import SolvedBoard
from optplat.placement.verifier import Verifier
from optplat.report.terminal import Terminal
from tests.fixes.checks import assert_sound
from tests.helpers.copper_checks import least_gap
from tests.helpers.routed_boards import series
from tests.helpers.shaken_board import loaded, saved


def test_optimize_reroutes_the_copper_of_what_it_moves(routed):
    result = optplat.optimize(loaded(routed))
    assert [move.ref for move in result.moves] == ["R1"]
    assert result.life_gain_range[0] > 1
    assert result.rerouted_nets == ["A", "B"]
    assert result.unrouted_nets == []
    path, warnings = saved(copy.deepcopy(result.board), routed)
    assert warnings == []
    assert_sound(path, routed[0])
    moved = optplat.load(path).parts[0]
    assert (moved.x_mm, moved.y_mm) == approx(result.moves[0].to_mm)
    assert path.with_suffix(".kicad_pro").read_bytes() == routed[0].with_suffix(".kicad_pro").read_bytes()


def test_a_move_is_printed_in_the_coordinates_of_the_cad_tool_too(routed, capsys):
    result = optplat.optimize(loaded(routed), effort=0.2)
    Terminal().search_result(result, None)
    x, y = result.board.source.in_file(*result.moves[0].to_mm)
    assert f"in KiCad ({x:.2f}, {y:.2f})" in capsys.readouterr().out


@pytest.mark.slow
def test_a_routed_search_does_not_depend_on_the_number_of_workers(routed):
    one, two = (optplat.optimize(loaded(routed), workers=workers) for workers in (1, 2))
    assert one.moves
    assert one.moves == two.moves


@pytest.mark.slow
@pytest.mark.parametrize("profile", ["gevs-qualification", None])
@pytest.mark.parametrize("objective", ["combined", "mechanical"])
def test_a_part_over_its_temperature_limit_is_moved_with_its_copper(tmp_path, objective, profile):
    path = tmp_path / "in.kicad_pcb"
    path.write_text(series().chip("R2", (130, 123), ("", "")).text())
    board = optplat.load(path, hold="corners", profile=profile)
    rules = board.rules.changed(max_wirelength_increase=1, max_net_increase_mm=30)
    victim, *pins, heater = board.parts
    parts = (victim, *pins, heater.changed(power_w=0.3, max_temperature_c=1000.0, locked=True))
    board = board.changed(parts=parts, rules=rules)
    limit = (optplat.analyze(board).parts[0].junction_temperature_c + board.cooling.ambient_c) / 2
    board = board.changed(parts=(victim.changed(max_temperature_c=limit), *parts[1:]))
    result = optplat.optimize(board, objective=objective)
    assert result.after.parts[0].junction_temperature_c <= limit
    assert result.rerouted_nets == ["A", "B"]


def test_the_calm_area_of_a_part_is_where_it_stays_within_its_strain_limit(routed):
    def solved(x_mm, y_mm, limit):
        board = loaded(routed)
        chip = board.parts[0].changed(x_mm=x_mm, y_mm=y_mm, strain_limit_microstrain=limit)
        return SolvedBoard.solve(board.changed(parts=(chip, *board.parts[1:])))

    def strain(x_mm, y_mm):
        found = solved(x_mm, y_mm, 1000)
        return peak_microstrains(found.model, found.solution.conditions)[0]

    limit = (strain(30, 20) + strain(12, 20)) / 2
    calm, bent = solved(12, 20, limit), solved(30, 20, limit)
    area = areas_within_strain_limits(calm)[0]
    assert shapely.contains_xy(area, [12, 30], 20).tolist() == [True, False]
    assert area.area < areas_within_strain_limits(bent)[0].area < bent.shape.area
    assert strains_more(calm.model, calm.solution, bent.solution)
    assert not strains_more(calm.model, bent.solution, calm.solution)


@pytest.mark.parametrize("rip_up", [False, True])
def test_every_search_on_a_drawn_board_keeps_to_the_strain_limits(routed, monkeypatch, rip_up):
    def optimized():
        return optplat.optimize(loaded(routed), rip_up=rip_up, effort=0.2, starts=1)

    room = shapely.box(24, 14, 36, 26)
    assert not room.contains(shapely.Point(optimized().moves[0].to_mm))
    monkeypatch.setattr("optplat.placement.verifier.areas_within_strain_limits", lambda _: {0: room})
    assert room.contains(shapely.Point(optimized().moves[0].to_mm))
    monkeypatch.setattr("optplat.placement.verifier.strains_more", lambda *_: True)
    result = optimized()
    assert not result.moves
    assert "strain limit" in result.notes[0]


@pytest.mark.parametrize(("check", "answer", "starts"), [("_is_too_strained", True, 3), ("is_better", False, 1)])
def test_other_starts_follow_a_strained_layout_but_not_an_unsure_one(routed, monkeypatch, check, answer, starts):
    def pruned(objective, placer, poses, *more):
        audited.add(poses.tobytes())
        return poses

    audited = set()
    monkeypatch.setattr("optplat.placement.pipeline.polish", lambda objective, placer, poses, *more: poses)
    monkeypatch.setattr("optplat.placement.accepting.prune", pruned)
    monkeypatch.setattr(Verifier, check, lambda *_: answer)
    assert not optplat.optimize(loaded(routed), rip_up=True, effort=0.05, starts=3).moves
    assert len(audited) == starts


def test_a_rerouted_move_that_the_full_model_refuses_is_taken_back(routed, monkeypatch):
    monkeypatch.setattr("optplat.placement.verifier.Verifier.is_better", lambda *_: False)
    result = optplat.optimize(loaded(routed), effort=0.05)
    assert not result.moves
    assert not result.rerouted_nets
    assert saved(result.board, routed)[0].read_bytes() == routed[0].read_bytes()


def test_ripping_up_lists_the_nets_and_leaves_no_short(routed):
    result = optplat.optimize(loaded(routed), rip_up=True, effort=0.2, starts=1)
    assert result.moves
    assert result.unrouted_nets == ["A", "B"]
    path, (warning,) = saved(result.board, routed)
    assert warning.endswith("A, B")
    assert least_gap(read_layout(path).copper) > 0.199


def test_a_run_cut_short_by_ctrl_c_writes_a_clean_board(routed, monkeypatch):
    def interrupted(editor, *move, try_move=CopperEditor.try_move):
        is_rerouted = try_move(editor, *move)
        if is_rerouted and not presses:
            presses.append(move)
            os.kill(os.getpid(), signal.SIGINT)
        return is_rerouted

    presses = []
    monkeypatch.setattr(CopperEditor, "try_move", interrupted)
    result = optplat.optimize(loaded(routed))
    assert result.interrupted
    assert result.moves
    assert_sound(saved(result.board, routed)[0], routed[0])


def test_a_move_in_a_board_file_is_rerouted_on_export(routed):
    board = loaded(routed)
    moved = board.changed(parts=(board.parts[0].changed(y_mm=board.parts[0].y_mm + 4), *board.parts[1:]))
    optplat.save(moved, routed[0].with_name("moved.json"))
    path, warnings = saved(optplat.load(routed[0].with_name("moved.json")), routed)
    assert warnings == []
    assert_sound(path, routed[0])


def test_a_project_file_that_is_there_is_left_alone(routed):
    other = routed[0].with_name("out.kicad_pro")
    other.write_text("{}")
    _, (warning,) = saved(loaded(routed), routed)
    assert "left alone" in warning
    assert other.read_text() == "{}"


@pytest.mark.slow
def test_a_new_screw_is_a_hole_that_the_copper_allows(cli, routed):
    output = routed[0].with_name("out.kicad_pcb")
    (screw,) = cli("supports", routed[0], "--setup", routed[1], "-o", output, "--json").json["added"]
    assert_sound(output, routed[0])
    found = optplat.load(output).supports
    assert len(found) == 5
    assert any((each.x_mm, each.y_mm) == approx((screw["x_mm"], screw["y_mm"])) for each in found)
