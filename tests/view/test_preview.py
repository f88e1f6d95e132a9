"""The previews of a drag, against the full model and the placement rules."""

import math

import numpy as np
import pytest
from numba.core import event

import optplat
from optplat.board.components import components_of
from optplat.board.geometry import poses_of
from optplat.rules.checker import violations_of
from optplat.view.moves import Pose
from optplat.view.preview import PartPreview, ScrewPreview, warm_up
from tests.helpers.builders import build, part, plain, screws
from tests.helpers.previews import cell_centres, free_poses, full_trend, with_part_at, with_screw_at

PARTS = [
    part("C1", "C1206", 50, 40),
    part("U1", "SOIC-8", 30, 60),
    part("C2", "ELEC-6.3x5.5", 70, 25),
    part("R1", "R0603", 20, 20, side="bottom"),
]
OVERLOAD = {"type": "overload", "mean_peak_g": 200, "count": 1, "duration_ms": 2}
HOT = [part("U1", "SOIC-8", 30, 40, power_w=1.0), part("U2", "SOIC-8", 70, 40, power_w=1.0)]


def analyzed(parts=PARTS, **more):
    return optplat.analyze(build(plain(parts, **more)))


@pytest.fixture(scope="module")
def analysis():
    return analyzed(rules={"keepouts": [{"outline_mm": [80, 50, 90, 60], "name": "logo"}]})


def damages(analysis):
    return np.array([each.damage for each in analysis.parts])


def test_warming_up_compiles_all_that_a_preview_needs(analysis):
    warm_up()
    with event.install_recorder("numba:compile") as compilations:
        PartPreview(analysis, "C2").at(Pose(60, 60))
    assert not compilations.buffer


@pytest.mark.parametrize("ref", ["C1", "U1", "C2"])
def test_a_part_has_the_trend_of_the_full_model(analysis, ref):
    preview = PartPreview(analysis, ref)
    poses = free_poses(preview.life_map(), np.random.default_rng(0), 5)
    full = [full_trend(analysis, with_part_at(analysis.board, ref, pose), ref)[0] for pose in poses]
    assert sum(preview.at(pose).trend == trend for pose, trend in zip(poses, full, strict=True)) >= 4


def test_a_parts_map_has_the_life_of_the_full_model(analysis):
    life_map = PartPreview(analysis, "C1").life_map()
    x, y = cell_centres(life_map)
    for cell in [(8, 35), (30, 10), (45, 50)]:
        moved = optplat.analyze(with_part_at(analysis.board, "C1", Pose(x[cell], y[cell])))
        assert life_map.log10_gain[cell] == pytest.approx(math.log10(damages(analysis)[0] / damages(moved)[0]), abs=0.3)


def test_a_screws_map_has_the_life_of_the_full_model(analysis):
    life_map = ScrewPreview(analysis, 0).life_map()
    x, y = cell_centres(life_map)
    for cell in [(8, 20), (20, 8), (18, 22)]:
        moved = optplat.analyze(with_screw_at(analysis.board, 0, Pose(x[cell], y[cell])))
        gain = math.log10(damages(analysis).sum() / damages(moved).sum())
        assert life_map.log10_gain[cell] == pytest.approx(gain, abs=0.3)


def test_a_screw_has_the_first_mode_of_the_full_model(analysis):
    moved = optplat.analyze(with_screw_at(analysis.board, 0, Pose(25, 30)))
    hertz = float(ScrewPreview(analysis, 0).at(Pose(25, 30)).text.split()[-2])
    assert hertz == pytest.approx(moved.natural_frequencies_hz[0], rel=0.02)


def test_nothing_changes_where_it_is(analysis):
    assert PartPreview(analysis, "C1").at(Pose(50, 40)).text == "C1 would live about as long; the board about the same"
    assert ScrewPreview(analysis, 0).at(Pose(5, 5)).trend == "same"


def test_the_last_screw_that_holds_a_board_can_be_previewed():
    analysis = analyzed(supports=screws((20, 40)))
    assert ScrewPreview(analysis, 0).at(Pose(50, 30)).text.startswith("The board would live")


def test_a_hot_part_warms_beside_another():
    analysis = analyzed(HOT, loads=())
    moved = optplat.analyze(with_part_at(analysis.board, "U1", Pose(62, 40)))
    warming = moved.parts[0].junction_temperature_c - analysis.parts[0].junction_temperature_c
    preview = PartPreview(analysis, "U1").at(Pose(62, 40))
    assert preview.trend == "worse"
    assert float(preview.text.split("; U1 ")[1].split(" K hotter")[0]) == pytest.approx(warming, abs=2)


def test_a_strain_limit_counts():
    analysis = analyzed([part("C1", "C1206", 50, 40, strain_limit_microstrain=100)])
    assert "% of its limit" in PartPreview(analysis, "C1").at(Pose(15, 15)).text


@pytest.mark.parametrize(
    ("pose", "obstacle"),
    [
        (Pose(30, 60), "it overlaps U1"),
        (Pose(20, 20), ""),  # R1 is on the other side
        (Pose(120, 40), "it is off the board"),
        (Pose(85, 55), "it is in keep-out logo"),
        (Pose(9, 5), "it is too near screw 1"),
    ],
)
def test_an_obstacle_is_named(analysis, pose, obstacle):
    assert PartPreview(analysis, "C1").at(pose).obstacle == obstacle


def test_the_room_is_that_of_the_placement_rules(analysis):
    life_map = PartPreview(analysis, "U1").life_map()
    x, y = (each.ravel()[::23] for each in cell_centres(life_map))
    boards = [with_part_at(analysis.board, "U1", Pose(*place)) for place in zip(x, y, strict=True)]
    is_legal = [not violations_of(board, components_of(board), poses_of(board)) for board in boards]
    assert life_map.fits.ravel()[::23].tolist() == is_legal


def test_a_map_is_empty_off_the_board():
    outline = [[0, 0], [100, 0], [100, 80], [60, 80], [60, 70], [40, 70], [40, 80], [0, 80]]
    life_map = PartPreview(analyzed(board={"outline_mm": outline}), "C1").life_map()
    x, y = cell_centres(life_map)
    assert np.array_equal(np.isnan(life_map.log10_gain), (abs(x - 50) < 10) & (y > 70))


@pytest.mark.parametrize("supports", [[], screws((5, 5), (95, 5), (50, 75))])
def test_without_loads_there_is_nothing_to_preview(supports):
    preview = PartPreview(analyzed(loads=(), supports=supports), "C1")
    assert preview.at(Pose(60, 60)).text == "Nothing to preview: choose a load"
    assert not np.nan_to_num(preview.life_map().log10_gain).any()


def test_a_screw_needs_a_load_too():
    assert ScrewPreview(analyzed(HOT, loads=()), 0).at(Pose(20, 20)).text == "Nothing to preview: choose a load"


@pytest.mark.parametrize("pose", [Pose(math.nan, 1), Pose(1, 1e300), Pose(1, 1, math.inf)])
def test_no_place_at_all_is_refused(analysis, pose):
    with pytest.raises(optplat.OptplatError, match="nothing can go to"):
        PartPreview(analysis, "C1").at(pose)


def test_an_overload_goes_by_the_strain():
    analysis = analyzed(loads=[OVERLOAD])
    trend, _ = full_trend(analysis, with_part_at(analysis.board, "C1", Pose(15, 15)), "C1")
    assert PartPreview(analysis, "C1").at(Pose(15, 15)).trend == trend != "same"
