"""The board file's `copper`: its way in and out, its faults, and what the search and the reports make of it."""

import json

import numpy as np
import pytest

import optplat
from optplat.analysis.view import BoardView
from optplat.board import limits
from optplat.board.components import components_of
from optplat.board.geometry import poses_of, with_poses
from optplat.model.board_model import BoardModel
from optplat.model.heat import copper_solver
from optplat.report import layers
from optplat.report.page import report_html
from tests.helpers import copper_boards as kicad
from tests.helpers.builders import GEVS, build, reduce
from tests.helpers.etched import SOT_223, add_part, area, heat_of, on_a_pour, on_screws, rise, solved
from tests.helpers.objective import Objective

POUR = kicad.points(5, 5, 24, 22)
ROUTED = (
    kicad.footprint(kicad.pad("rect", "-2 0"), kicad.pad("slot", "2 1", 2), at="20 12 30"),
    kicad.zone(POUR, f'(filled_polygon (layer "F.Cu") {POUR})'),
    kicad.zone(kicad.points(1, 1, 39, 29), layer="In1.Cu"),
    '(segment (start 22 12) (end 35 25) (width 0.4) (layer "B.Cu") (net 1))',
    '(via (at 8 8) (size 0.6) (drill 0.3) (layers "F.Cu" "B.Cu") (net 1))',
)


@pytest.fixture
def imported(tmp_path):
    def load(setup=None, items=ROUTED):
        (tmp_path / "a.kicad_pcb").write_text(kicad.board(*items))
        (tmp_path / "setup.json").write_text(json.dumps({"parts": {"U1": {"power_w": 0.5}}} | (setup or {})))
        return optplat.load(tmp_path / "a.kicad_pcb", setup=tmp_path / "setup.json", hold="edges")

    return load


def test_an_import_keeps_the_copper_in_the_boards_axes(imported):
    board = imported()
    top = solved(board).field.sides["top"]
    assert top.copper_at(np.array([[6.0, 24], [6, 6]])).tolist() == [True, False]
    (pattern,) = board.copper.patterns
    assert [pad.layers for pad in pattern.pads] == [(0, 0), (0, 3)]
    assert pattern.pads[0].at_mm == pytest.approx((20 - 3**0.5, 17), abs=1e-4)
    assert pattern.pads[0].rotation_deg == 30
    assert pattern.holes[0].slot_mm == pytest.approx(2, abs=0.01)
    assert board.copper.vias[0].net == "GND"


def test_the_temperatures_survive_saving_even_after_a_move(imported, tmp_path):
    board = imported()
    for shift in ((0, 0, 0), (9, 2, np.pi / 2)):
        for name in ("b.json", "b.kicad_pcb"):
            optplat.save(with_poses(board, poses_of(board) + shift), tmp_path / name)
        written = optplat.load(tmp_path / "b.kicad_pcb", setup=tmp_path / "setup.json", hold="edges")
        assert rise(optplat.load(tmp_path / "b.json")) == pytest.approx(rise(written), rel=1e-6)


@pytest.mark.parametrize(
    ("setup", "reason"),
    [
        ({"copper": None}, "has no `copper`"),
        ({"board": {"material": {"conductivity_w_mk": 20}}}, "conductivity_w_mk is given"),
        ({"board": {"copper_layers": [{}, {}]}}, "differ in their number"),
    ],
)
def test_smeared_copper_can_be_had_and_is_warned_of(imported, setup, reason):
    board = imported(setup)
    assert not heat_of(board).is_in_copper
    assert any("U1 may read too cool" in line and reason in line for line in optplat.analyze(board).warnings)


def test_real_copper_and_cool_parts_are_not_warned_of(imported):
    for board in (imported(), imported({"copper": None, "parts": {"U1": {"power_w": 0.001}}})):
        assert not any("too cool" in line for line in optplat.analyze(board).warnings)


def test_a_board_with_nothing_routed_or_too_much_has_no_copper(imported, monkeypatch):
    assert imported(items=ROUTED[:1]).copper is None
    monkeypatch.setattr(limits, "MAX_COPPER_ITEMS", 3)
    board = imported()
    assert board.copper is None
    assert any("smeared" in note for note in board.notes)


def test_without_power_nothing_is_built(imported, monkeypatch):
    monkeypatch.setattr(copper_solver, "_network_of", None)
    assert optplat.analyze(imported({"parts": {}})).parts[0].board_temperature_c == 25


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"layers": [{"traces": [{"wkt": "POLYGON ((0 0, 1"}]}]}, r"copper.layers\[0\].traces\[0\].wkt: is not well"),
        ({"layers": [{"traces": [{"wkt": "GEOMETRYCOLLECTION (" * 9}]}]}, "starts with one of POINT"),
        ({"layers": [{"traces": [{"wkt": "POINT (nan 1e99)"}]}]}, "must be finite"),
        ({"layers": [{"below": [{"thickness_mm": 1, "material": "wood"}]}]}, "material: unknown material"),
        ({"layers": []}, "copper.layers: needs at least 1"),
        ({"forms": ["POINT (0 0)"]}, r"copper.forms\[0\]: must be a POLYGON"),
        ({"forms": []}, "a pad's form must be below 0"),
        ({"vias": [{"at_mm": [], "drill_mm": 1, "layers": [0, 2]}]}, "within 0 to 1"),
        ({"patterns": [{"ref": "U1"}] * 2}, "the same ref"),
        ({"via": []}, "did you mean 'vias'"),
    ],
)
def test_bad_copper_is_refused_with_its_place(change, message):
    document = on_a_pour()
    document["copper"] |= change
    with pytest.raises(optplat.OptplatError, match=message):
        build(document)


def test_copper_too_intricate_to_draw_is_refused():
    document = on_a_pour()
    zigzag = ",".join(f"{index / 1000} {40 * (index % 2)}" for index in range(40_000))
    document["copper"]["layers"][1]["traces"] = [{"wkt": f"LINESTRING ({zigzag})", "width_mm": 0.1}]
    with pytest.raises(optplat.OptplatError, match="more than the limit of 20,000,000"):
        optplat.analyze(build(document))


@pytest.mark.parametrize(
    "copper",
    [
        {"layers": [{}]},
        {"layers": [{}] * 6, "patterns": [{"ref": "U1"}], "vias": [{"at_mm": [[-5, 900]], "drill_mm": 1e4}]},
        {"layers": [{"traces": [area(-1e5, -1e5, 1e5, 1e5, width_mm=1e4), area(1, 1, 1, 1, clearance_mm=0)]}, {}]},
    ],
)
def test_odd_copper_still_balances(copper):
    found = solved(on_a_pour(junction_to_board_k_w=0) | {"copper": copper}, (70, 0, 1))
    assert found.field.mean == pytest.approx(0.5 / (20e-6 * 2400), rel=1e-5)


def test_changed_copper_is_checked_and_saved(tmp_path):
    board = build(on_a_pour())
    with pytest.raises(optplat.OptplatError, match="plating_um: must be positive"):
        optplat.analyze(board.changed(copper=board.copper.changed(plating_um=-1.0)))
    optplat.save(board.changed(copper=board.copper.changed(plating_um=18.0)), tmp_path / "a.json")
    assert optplat.load(tmp_path / "a.json").copper.plating_um == 18


@pytest.mark.slow
def test_the_pictures_show_the_copper_and_the_report_leaves_out_its_text():
    view = BoardView(optplat.analyze(build(on_a_pour())))
    assert layers.copper_of(view, "top", 100_000).mean() == pytest.approx(300 / 2400, rel=0.1)
    assert not layers.copper_of(view, "bottom", 100_000).any()
    page = report_html([view], "optplat")
    assert "Temperature of the top copper" in page
    assert "POLYGON" not in page


def crowded(**more):
    """Two hot parts on one small pour. In smeared copper they would gain by moving apart."""
    document = on_screws(on_a_pour(**more)) | {"mission": {"hours": 1e4, "loads": [GEVS | {"hours": 0.01}]}}
    document["copper"]["layers"][0]["traces"] = [area(8, 12, 30, 36, clearance_mm=0.3)]
    return add_part(document, "U2", "SOT-223", 20, 28.5, SOT_223, power_w=0.5, locked=True)


def test_only_a_hot_part_on_real_copper_is_held():
    def is_held(document):
        return components_of(build(document))[0].stays_put

    assert is_held(crowded())
    assert not is_held(crowded(power_w=0.01))
    assert not is_held(crowded(locked=False))
    assert not is_held(crowded() | {"copper": None})


@pytest.mark.slow
def test_the_reduced_model_charges_for_leaving_the_pour():
    model = BoardModel(build(crowded(locked=False)))
    anchor = model.solve(model.home, 16)
    objective = Objective(reduce(model, anchor, "thermal", np.ones(2, bool), 16), model.home)
    objective.value(model.home)
    assert objective.work.thermal.junction[0] == pytest.approx(anchor.heat[0].junction_c)
    away = model.home + np.array([[25, 0, 0], [0, 0, 0]])
    objective.value(away)
    cost = model.heat.solve(away)[0].junction_c[0] - anchor.heat[0].junction_c[0]
    assert 0.8 * cost < objective.work.thermal.junction[0, 0] - anchor.heat[0].junction_c[0] < 2 * cost
    near = model.home + np.array([[0.3, -0.2, 0], [0, 0, 0]])
    slope = objective.value_and_gradient(near)[1][0]
    steps = 1e-2 * np.eye(6)[:2].reshape(2, 2, 3)
    differences = [(objective.value(near + step) - objective.value(near - step)) / 2e-2 for step in steps]
    assert slope == pytest.approx(differences, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["thermal", "combined"])
@pytest.mark.parametrize("free", [None, "U1"])
def test_the_search_claims_no_gain_from_leaving_a_pour(objective, free):
    options = {"objective": objective, "free": free, "evaluations": 600, "starts": 1, "ignore_margin": True}
    result = optplat.optimize(build(crowded()), **options)
    assert all(move.distance_mm < 1 for move in result.moves)
    again = optplat.analyze(result.board).parts[0].junction_temperature_c
    assert result.after.parts[0].junction_temperature_c == pytest.approx(again)
    assert optplat.optimize(build(crowded() | {"copper": None}), **options).moves[0].distance_mm > 5
