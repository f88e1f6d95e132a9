"""The HTML report in a real browser."""

from pathlib import Path

import pytest

import optplat
from optplat import __version__
from optplat.analysis.view import BoardView
from optplat.report.page import report_html
from tests.helpers.builders import ROOT, build, part, path_of, plain, populated
from tests.report.map_driver import middle_of, picture, pixel_of, pixels_per_unit, place_at, settle, title_of_card

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The report on a board whose verdict blames C7, on the bottom."""
    parts = [
        part("U1", "BGA-256", 30, 40, value="FPGA"),
        part("R1", "0603", 80, 20, value="10k", nets=["SENSE", "GND"]),
        part("R10", "0603", 80, 60, value="4k7", nets=["VBAT", "GND"]),
        part("C7", "0805", 62, 40, side="bottom", strain_limit_microstrain=5),
    ]
    hole = {"name": "H9", "x_mm": 50, "y_mm": 70, "diameter_mm": 5}
    board = build(plain(parts, loads=[{"type": "random", "profile": "gevs-workmanship"}], spare_holes=[hole]))
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_text(report_html([BoardView(optplat.analyze(board))], "optplat"), encoding="utf-8")
    return path


def side_of(page):
    return page.inner_text("#sides [aria-pressed=true]")


def test_the_verdict_leads_to_its_part_and_marks_its_row(report, visit):
    page = visit(report)
    page.click("#sides [value=top]")
    page.click("#verdict .ref:text-is('C7')")
    assert title_of_card(page) == "C7"
    assert side_of(page) == "Bottom"
    assert place_at(page, *middle_of(page)) == pytest.approx((62, 40), abs=0.1)
    assert "of 5 microstrain" in page.inner_text("#card-body")
    assert page.locator(".sortable .selected .ref").first.inner_text() == "C7"
    assert page.locator(".sortable .selected .exceeded").count() == 1


def test_a_table_leads_to_the_map_and_back(report, visit):
    page = visit(report, reduced_motion="reduce")
    page.click(".sortable .ref:text-is('R10')")
    assert title_of_card(page) == "R10 4k7"
    assert page.locator("#map").bounding_box()["y"] >= 0
    page.click("#card-return")
    assert 0 < page.locator(".sortable .selected").bounding_box()["y"] < 900
    page.click("#forces .ref >> nth=1")
    assert "(95.00, 5.00) mm" in page.inner_text("#card-head")
    assert "Shear" in page.inner_text("#card-body")


def test_a_click_selects_only_what_is_on_the_side_that_is_shown(report, visit):
    page = visit(report)
    assert side_of(page) == "Bottom"
    assert pixels_per_unit(page)[0] < 0
    page.mouse.click(*pixel_of(page, 30, 40))
    assert not page.is_visible("#card")
    page.keyboard.press("f")
    assert pixels_per_unit(page)[0] > 0
    page.mouse.click(*pixel_of(page, 30, 40))
    assert title_of_card(page) == "U1 FPGA"
    assert "microstrain" in page.inner_text("#readout")
    page.mouse.click(*pixel_of(page, 50, 70))
    assert "--holes H9" in page.inner_text("#card-body")


def test_the_search_finds_references_values_packages_and_nets(report, visit):
    page = visit(report)
    wanted = {"r1": ["R1", "R10"], "4K7": ["R10"], "bga": ["U1"], "sense": ["R1"], "gnd 10k": ["R1"], "(": []}
    for query, refs in wanted.items():
        page.fill("#search", query)
        assert page.locator("#found-list b").all_inner_texts() == refs


def test_zooming_keeps_the_point_under_the_pointer(report, visit):
    page = visit(report)
    fitted, _ = pixels_per_unit(page)
    pixel = pixel_of(page, 80, 20)
    page.mouse.move(*pixel)
    page.mouse.wheel(0, -300)
    settle(page)
    assert pixels_per_unit(page)[0] / fitted > 1.5
    assert place_at(page, *pixel) == pytest.approx((80, 20), abs=0.2)
    page.mouse.down()
    page.mouse.move(pixel[0] + 90, pixel[1] - 50, steps=3)
    page.mouse.up()
    assert place_at(page, pixel[0] + 90, pixel[1] - 50) == pytest.approx((80, 20), abs=0.2)
    page.click("#zoom-fit")
    assert pixels_per_unit(page)[0] == pytest.approx(fitted)


def test_two_fingers_zoom(report, visit):
    page = visit(report, has_touch=True)
    fitted, _ = pixels_per_unit(page)
    x, y = middle_of(page)
    session = page.context.new_cdp_session(page)
    for kind, spread in (("touchStart", 40), ("touchMove", 80), ("touchMove", 120), ("touchEnd", 0)):
        points = [{"x": x + side * spread, "y": y, "id": side + 1} for side in (-1, 1) if spread]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert pixels_per_unit(page)[0] / fitted == pytest.approx(3, rel=0.02)


def test_it_works_by_keys_alone(report, visit):
    page = visit(report)
    page.keyboard.press("n")
    assert title_of_card(page) == "C7"
    page.keyboard.type("/fpga\n")
    assert (title_of_card(page), side_of(page)) == ("U1 FPGA", "Top")
    pictures = {picture(page)}
    for key in ("ArrowLeft", "+", "l", "Escape", "0"):
        page.keyboard.press(key)
        pictures.add(picture(page))
    assert len(pictures) == 6
    page.keyboard.press("s")
    assert title_of_card(page) == "screw 1"
    page.keyboard.press("m")
    assert page.is_visible("#mode-frame canvas")
    page.keyboard.press("?")
    assert page.is_visible("#help")


def test_a_board_from_kicad_has_its_coordinates_and_its_artwork(cli, visit):
    path = ROOT / "boards" / "deployer.kicad_pcb"
    cli("analyze", path, "--report", "report.html")
    board = optplat.load(path)
    largest = next(each for each in board.parts if each.ref == "U1")
    page = visit()
    page.click(f"#sides [value={largest.side}]")
    page.mouse.click(*pixel_of(page, *board.source.in_file(largest.x_mm, largest.y_mm)))
    assert title_of_card(page).startswith("U1")
    assert "mm in KiCad" in page.inner_text("#readout")
    assert "not checked" in page.inner_text("#card-head")
    page.click("#switches summary")
    pictures = {picture(page)}
    for name in ("copper", "pads", "values"):
        page.uncheck(f"#show-{name}")
        pictures.add(picture(page))
    assert len(pictures) == 4


def test_the_review_of_a_search_is_whole_and_prints_with_its_pictures(cli, visit):
    cli("optimize", path_of("ten-ic"), "--evaluations", 100, "--report", "report.html")
    page = visit()
    sections = [section.get_attribute("id") for section in page.locator("section").all()]
    assert " ".join(sections) == (
        "changes loads stack-up margins modes forces assumptions not-checked board nominal parts charts moves basis"
    )
    page.click("#moves .ref >> nth=0")
    assert "before at" in page.inner_text("#card-head")
    after = picture(page)
    page.keyboard.press("b")
    assert page.inner_text("#stages [aria-pressed=true]") == "Before: fail"
    assert "before at" not in page.inner_text("#card-head")
    assert picture(page) != after

    page.click(".sortable th >> nth=0")
    assert page.locator(".sortable td:first-child").all_inner_texts() == [f"U{number}" for number in range(1, 11)]
    for _ in range(2):
        page.click(".sortable th:nth-child(3)")
    damage = [float(text) for text in page.locator(".sortable td:nth-child(3)").all_inner_texts()]
    assert damage == sorted(damage, reverse=True)
    assert page.evaluate("[...document.images].map((image) => image.naturalWidth > 0)") == [True] * 3
    assert f"optplat {__version__}, seed 0" in page.inner_text("#basis")

    page.pdf()
    page.emulate_media(media="print")
    assert not page.is_visible("#workspace")
    assert [each.is_visible() for each in page.locator("#pictures figure canvas").all()] == [True, True]


def test_the_report_of_place_shows_the_pile_that_it_began_with(cli, write, visit):
    pile = [part("R1", "0603", 130, 20), part("R2", "0603", 130, 30)]
    cli("place", write(plain(unplaced=pile)), "--effort", 0.05, "--starts", 1, "--report", "report.html")
    page = visit()
    page.keyboard.type("/R2\n")
    assert "before at (130.00, 30.00)" in page.inner_text("#card-head")
    page.click("#stages button:text-is('Before')")
    assert "waits beside the board" in page.inner_text("#card-head")


def test_the_report_of_place_has_the_figures_of_a_whole_board_that_it_began_with(cli, write, visit):
    board = write(plain([part("R1", "0603", 30, 20), part("R2", "0603", 70, 30)]))
    cli("place", board, "--all", "--effort", 0.05, "--starts", 1, "--report", "report.html")
    page = visit()
    assert page.locator("#stages button").all_inner_texts() == ["Before: pass", "After: pass"]
    assert "Damage before" in page.inner_text(".sortable")


def test_a_large_board_stays_small_and_fits_a_phone(cli, write, visit):
    cli("analyze", write(populated(250)), "--no-advice", "--report", "report.html")
    assert Path("report.html").stat().st_size < 3e6
    page = visit(width=375)
    page.click("#weakest-list button >> nth=0")
    assert page.is_visible("#card")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page = visit(width=1300)
    assert (
        page.evaluate("(({scrollWidth, clientWidth}) => scrollWidth - clientWidth)(document.querySelector('.tall'))")
        == 0
    )


@pytest.mark.parametrize("command", ["analyze", "supports"])
def test_names_stay_text(cli, write, visit, command):
    name = "</script><img src=x onerror=alert(1)>{{1}}$\"'\\"
    load = {"type": "random", "profile": "gevs-acceptance", "name": name}
    parts = [part(name, "BGA-256", 50, 40, value=name, nets=[name] * 256), part("__proto__", "0603", 20, 20)]
    cli(command, write(plain(parts, loads=[load], name=name, revision=name)), "--report", "report.html")
    page = visit()
    page.fill("#search", "onerror")
    page.click("#found-list button")
    page.mouse.move(*pixel_of(page, 50, 40))
    page.click("#card-body summary")
    page.mouse.move(*pixel_of(page, 50, 40))
    assert page.inner_text("h1") == name
    for place in (
        "#readout",
        "#card-head",
        "#card-body details",
        ".sortable .selected",
        "#title-block",
        "#loads",
        "#field",
    ):
        assert name in page.inner_text(place)
    assert page.inner_text("#margins").count(name) == 1 + 3
    assert page.locator("img[src=x]").count() == 0
    assert ("One more screw" in page.inner_text("#field")) == (command == "supports")
