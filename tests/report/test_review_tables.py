"""What the report tells a design review."""

import datetime
from pathlib import Path
from types import SimpleNamespace

import pytest
from lxml import html

import optplat
from optplat.report import review_tables
from optplat.report.not_checked import unchecked_lines
from optplat.report.page import ReportSections
from tests.helpers.builders import ROOT, build, part, plain
from tests.helpers.isolated import isolated

CHIP = [part("U1", "QFN-32", 30, 20)]
STEADY = {"type": "steady", "acceleration_g": 10}


def analyzed(values):
    return optplat.analyze(build(values), nominal=True)


@pytest.mark.parametrize(
    ("margin", "axis", "grade", "text"),
    [
        (-0.001, "z", "exceeded", "−0.01"),
        (0.999, "z", "thin", "+0.99"),
        (2.0, "z", "ample", "+2.0"),
        (2.0, None, "thin", "+2.0"),
        (1e4, "x", "ample", "over +100"),
        (None, "x", "ample", "no limit"),
    ],
)
def test_a_margin_never_reads_better_than_it_is(margin, axis, grade, text):
    cell = review_tables.margin_cell({"load": 0, "axis": axis, "margin": margin, "limit": "fatigue", "weakest": "U1"})
    assert (cell.grade, cell.value) == (grade, text)


def test_travel_needs_a_wider_margin_since_rubber_varies_so_much():
    entry = {"load": 0, "axis": "x", "margin": 2.0, "limit": "travel", "weakest": "isolator 1"}
    assert review_tables.margin_cell(entry).grade == "thin"


def test_the_loads_have_their_points_and_their_doubts():
    rising = {"type": "srs", "name": "pyro", "spectrum": [[100, 30], [1000, 500]], "count": 3, "axis": "x"}
    long_table = {"type": "random", "psd": [[10.0 * n, 0.01] for n in range(1, 41)], "hours": 2}
    shock, noise = review_tables.load_rows(analyzed(plain(CHIP, loads=[rising, long_table])))
    assert shock[:2] + shock[3:] == ["1.", "pyro", "x", "3 times"]
    assert "in g: 30 at 100 Hz, 500 at 1000 Hz; Q = 10; it still rises" in shock[2]
    assert noise[2].startswith("40 points from 10 to 400 Hz")


def test_only_what_was_not_given_is_marked_as_an_estimate():
    rows = dict(review_tables.laminate_rows(analyzed(plain(CHIP))))
    assert (rows["Thickness"], rows["Modulus"], rows["Damping ratio"]) == ("1.6 mm", "22 GPa", "≈ 0.02")


def test_many_loads_get_several_tables_of_forces():
    cycles = {"type": "thermal_cycle", "low_c": 0, "high_c": 50, "count": 10}
    tables = review_tables.force_tables(analyzed(isolated([cycles, *[STEADY] * 7])))
    assert [table.load_numbers for table in tables] == [[2, 3, 4, 5, 6, 7], [8]]
    assert tables[1].rows[0] == ["isolator 1 at (5, 5)", "0.19", "0.19"]  # a quarter of 7.68 g at 10 g


def test_missing_loads_and_axes_are_named():
    lines = unchecked_lines(analyzed(plain(CHIP, loads=[STEADY | {"axis": "z"}])))
    assert lines[:2] == [
        "Loads that were not given: random vibration, sine vibration, shock, thermal cycles.",
        "Load 1, steady 10 g, along x and y.",
    ]


@pytest.mark.parametrize(("written", "revision"), [("B2", "B2"), ("${ISSUE}.1", "C.1")])
def test_the_revision_comes_from_the_title_block(write, written, revision):
    text = (ROOT / "boards/deployer.kicad_pcb").read_text(encoding="utf-8")
    titled = text.replace('(paper "A4")', f'(paper "A4") (title_block (rev "{written}")) (property "ISSUE" "C")')
    assert optplat.load(write(titled, "titled.kicad_pcb")).revision == revision


@pytest.mark.slow
def test_the_page_of_a_board_on_isolators(cli, write):
    values = isolated([STEADY | {"axis": "x"}], CHIP, travel_mm=0.5) | {"revision": "<i>B</i>"}
    cli("analyze", write(values), "--nominal", "--no-advice", "--report", "report.html")
    page = html.fromstring(Path("report.html").read_text(encoding="utf-8"))
    revision, date, *_ = page.xpath("//*[@id='title-block']//b/text()")
    assert revision == "<i>B</i>"
    assert (datetime.date.today() - datetime.date.fromisoformat(date)).days in (0, 1)
    along_x, *others = (cell.text_content() for cell in page.xpath("//*[@id='margins']//td"))
    assert "exceeded" in along_x
    assert others == ["not applied"] * 2
    assert "Rocking about y" in page.get_element_by_id("modes").text_content()


def test_the_forces_name_each_place_as_the_cad_tool_does():
    board = optplat.load(ROOT / "boards" / "deployer.kicad_pcb", profile="gevs-qualification")
    (table,) = review_tables.force_tables(optplat.analyze(board, nominal=True))
    assert "screw H1 at (104.00, 64.00) mm in KiCad" in [row[0] for row in table.rows]


def test_a_new_isolator_is_not_called_a_screw():
    plan = SimpleNamespace(after=analyzed(isolated([STEADY])), added=[{"x_mm": 5, "y_mm": 5}], moved=[])
    assert ReportSections(supports=plan).support_lines == ["Add one isolator at (5.00, 5.00) mm"]


@pytest.mark.slow
def test_a_job_that_changed_nothing_has_no_before_and_after(cli, write):
    cli("fix", write(plain(CHIP), "sound.json"), "--report", "report.html")
    text = Path("report.html").read_text()
    assert "Nothing was changed" in text
    assert "After the changes" not in text
