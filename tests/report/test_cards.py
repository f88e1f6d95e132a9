"""What the page's data says of each part, and of the changes to a board."""

import pytest

import optplat
from optplat.analysis.view import BoardView
from optplat.report.page import ReportSections, page_data
from optplat.report.page.layout import axes_of, layout_of
from optplat.report.part_limits import PartLimits, worst_grade
from optplat.report.review_tables import margin_cell
from tests.helpers.builders import ROOT, build, part, plain, screws


def view_of(parts, **more):
    return BoardView(optplat.analyze(build(plain(parts, **more))))


def texts_of(card):
    return {block["title"]: " ".join(f"{row.label} {row.text}" for row in block["rows"]) for block in card["blocks"]}


def first_card(view, **sections):
    return page_data([view], ReportSections(**sections))["stages"][0]["cards"]["parts"][0]


@pytest.mark.parametrize("side", ["top", "bottom"])
def test_the_marked_pad_is_the_one_that_the_cause_names(side):
    view = view_of([part("U1", "BGA-256", 35, 30, side=side)])
    pad = first_card(view)["pad"]
    component = view.components[0]
    names = component.package.pin_names or [str(pin + 1) for pin in range(len(component.pins_mm))]
    assert f" {pad['label']} " in view.analysis.parts[0].mechanical_cause
    assert [pad["x"], pad["y"]] == pytest.approx(component.pins_mm[names.index(pad["label"].removeprefix("pad "))])


@pytest.mark.parametrize(
    ("given", "remedy"),
    [
        ({"strain_limit_microstrain": 5}, "bend less"),
        ({"mass_g": 20}, "strap it down"),
        ({"power_w": 2}, "Lower its power"),
    ],
)
def test_what_would_help_follows_the_cause(given, remedy):
    card = first_card(view_of([part("R1", "1206", 50, 40, **given)]))
    assert card["grade"] == "exceeded"
    assert remedy in texts_of(card)["What would help"]


def test_a_sound_part_gets_no_remedy_and_shows_its_estimates_as_such():
    texts = texts_of(first_card(view_of([part("R1", "0603", 50, 40, height_mm=0.6)])))
    assert "What would help" not in texts
    assert "Height 0.6 mm" in texts["What it was taken for"]


def test_a_card_lists_only_the_options_that_help_against_its_cause():
    def option(name, helps=True):
        return {
            "option": name,
            "text": name,
            "cools": "",
            "helps": helps,
            "verdict": "pass",
            "life_gain_range": [3] * 3,
        }

    view = view_of([part("R1", "1206", 50, 40, strain_limit_microstrain=5)])
    card = first_card(view, advice=[option("gap_pad"), option("screw", helps=False), option("rib")])
    assert texts_of(card)["Options that were tried"] == " rib: life 3 times (pass)"


@pytest.mark.parametrize("limit", [20, 400, 5000])
def test_a_lone_part_has_the_grade_of_the_boards_margin(limit):
    view = view_of([part("R1", "0603", 50, 40, strain_limit_microstrain=limit)])
    of_board = worst_grade(margin_cell(margin).grade for margin in view.analysis.margins)
    assert worst_grade(check.grade for check in PartLimits(view).under_load(0, 0)) == of_board


def test_changes_are_marked_against_the_earlier_board():
    before = build(plain([part("R1", "0603", 50, 40), part("R2", "0603", 20, 40)]))
    supports = screws((5, 5), (90, 9), (5, 75), (95, 75), (50, 60))
    after = build(plain([part("R1", "0603", 50, 40, staked=True), part("R2", "0603", 25, 40)], supports=supports))
    layout = layout_of(after, before)
    assert [each["has_new_fitting"] for each in layout["parts"]] == [True, False]
    assert [each["was"] for each in layout["parts"]] == [None, {"x": 20, "y": 40, "rotation": 0}]
    assert [each["is_new"] for each in layout["supports"]] == [False] * 4 + [True]
    assert [each["was"] for each in layout["supports"]] == [None, {"x": 95, "y": 5, "rotation": 0}, None, None, None]


def test_the_axes_count_from_the_tools_origin_in_its_unit():
    board = optplat.load(ROOT / "boards" / "deployer.kicad_pcb")
    source = board.source.changed(origin_mm=(100.0, 50.0), tool_origin_mm=(10.0, 5.0), tool_unit="mil")
    axes = axes_of(board.changed(source=source))
    assert (axes["origin"], axes["y_sign"], axes["mm_per_unit"]) == ([90, 45], -1, 0.0254)


def test_the_changes_are_named_and_a_card_has_its_figures_before_and_after():
    before = view_of([part("R1", "0603", 50, 40)])
    after = view_of([part("R1", "0603", 30, 40)], supports=screws((5, 5), (95, 5), (5, 75), (95, 75), (50, 60)))
    data = page_data([before, after])
    assert data["changes"] == ["Add screw 5 at (50.00, 60.00) mm", "Move R1"]
    assert data["banner"]["lead"] == "After the changes"
    strains = [f"{view.analysis.parts[0].peak_microstrain:.0f}" for view in (before, after)]
    assert " → ".join(strains) in texts_of(data["stages"][1]["cards"]["parts"][0])["Before and after"]


def test_a_part_near_its_limit_is_listed_before_one_that_is_only_the_first_to_break():
    gentle = [{"type": "random", "profile": "gevs-workmanship"}]
    parts = [part("U1", "SOIC-8", 30, 40), part("R1", "0603", 60, 40)]
    strain = view_of(parts, loads=gentle).analysis.parts[1].peak_microstrain
    parts[1]["strain_limit_microstrain"] = 1.2 * strain
    first, second = page_data([view_of(parts, loads=gentle)])["stages"][0]["weakest"]
    assert (first["ref"], second["ref"]) == ("R1", "U1")
    assert first["text"].startswith("peak strain")
