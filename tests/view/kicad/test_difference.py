"""What has to be done to the editor's board, and the messages that do it."""

from pathlib import Path

import pytest
from kipy.proto.board import board_types_pb2 as types

from optplat.errors import OptplatError
from optplat.io.cad.kicad.sexpr import KicadFile, parse
from optplat.view.kicad.difference import Changed, difference_between, is_alike, is_same_text
from optplat.view.kicad.messages import change_item, new_item

PART = '(footprint "R" (layer "F.Cu") (uuid "f") (at 10 20) (property "Reference" "R1" (at 0 1) (uuid "t")))'
TRACK = '(segment (start 1 2) (end 3 4) (width 0.25) (layer "In1.Cu") (net "GND") (uuid "s"))'
VIA = '(via (at 5 6) (size 0.6) (drill 0.3) (layers "F.Cu" "B.Cu") (net "GND") (uuid "v"))'
ZONE = """(zone (net "GND") (layer "F.Cu") (uuid "z") (hatch edge 0.5) (connect_pads yes (clearance 0.2))
  (min_thickness 0.2) (fill yes (thermal_gap 0.5) (thermal_bridge_width 0.5)) (polygon (pts (xy 0 0) (xy 9 0) (xy 9 9)))
  (filled_polygon (layer "F.Cu") (pts (xy 1 0) (xy 8 0) (xy 8 7))))"""
STACKUP = '(general (thickness 1.6)) (setup (stackup (layer "F.Cu" (thickness 0.035))))'


def difference(before, after):
    old, new = (f"(kicad_pcb {' '.join(entries)})" for entries in (before, after))
    return difference_between(old, KicadFile(Path("after.kicad_pcb"), new, parse(new)))


def locked(entry):
    return entry.replace("(uuid", "(locked yes) (uuid", 1)


def test_entries_are_paired_by_their_identifiers():
    found = difference([PART, TRACK, ZONE], [ZONE.replace("8 7", "8 6"), VIA, PART.replace("10 20", "11 20 90")])
    assert [change.new.child("at").angle() for change in found.moved] == [90]
    assert [change.is_only_refilled for change in found.changed] == [True]
    assert [node.head for node in (*found.added, *found.removed)] == ["via", "segment"]


def test_the_stackup_is_left_to_the_user():
    found = difference([STACKUP], [STACKUP.replace("1.6", "2").replace("0.035", "0.07")])
    assert found.is_empty
    copper, thickness = found.left_to_do
    assert "0.07 mm" in copper
    assert "2 mm thick" in thickness


@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        ([locked(PART)], [locked(PART).replace("10 20", "11 20")], "R1 is locked"),
        ([locked(TRACK)], [], r"the track at \(1, 2\) is locked"),
        ([VIA, '(group "" (locked yes) (uuid "g") (members "v"))'], [VIA.replace("5 6", "5 7")], "is locked"),
        ([PART], [PART.replace('"R1"', '"R2"')], "cannot change the fields"),
        ([PART], [PART.replace('"f"', '"other"')], "not made from the board in the editor"),
    ],
)
def test_a_change_that_must_not_be_made_is_refused(before, after, cause):
    with pytest.raises(OptplatError, match=cause):
        difference(before, after)


def test_a_locked_zone_may_be_refilled():
    assert difference([locked(ZONE)], [locked(ZONE).replace("8 7", "8 6")]).changed


def test_only_the_identifiers_of_fields_may_differ_between_equal_texts():
    text = '\t(footprint "R"\n\t\t(property "Value" "1k"\n\t\t\t(at 0 0)\n\t\t\t(uuid "a")\n\t\t)\n'
    text += '\t\t(pad\n\t\t\t(uuid "b")\n'
    assert is_same_text(text, text.replace('"a"', '"c"'))
    assert not is_same_text(text, text.replace('"b"', '"c"'))
    assert not is_same_text(text, text.replace("0 0", "0 1"))


def test_rounding_is_no_loss_but_a_missing_setting_is():
    assert is_alike(parse(VIA), parse(VIA.replace("5 6", "5.000001 6 0")))
    assert not is_alike(parse(VIA), parse(VIA.replace("(size", "(free yes) (size")))


def test_a_new_track_keeps_its_layer_net_and_identifier():
    track = new_item(parse(TRACK))
    assert (track.layer, track.net.name, track.id.value) == (types.BL_In1_Cu, "GND", "s")
    assert (track.end.x_nm, track.width.value_nm) == (3_000_000, 250_000)


def test_a_move_leaves_a_size_that_looks_like_the_old_place():
    old = VIA.replace("5 6", "0.6 0.6")
    via = new_item(parse(old))
    change_item(via, Changed(parse(old), parse(VIA)))
    assert via == new_item(parse(VIA))


def test_a_zone_takes_other_corners_and_loses_its_fill():
    new = ZONE.replace("(xy 9 9)", "(xy 9 9) (xy 0 9)").split("(filled_polygon")[0] + ")"
    zone = new_item(parse(ZONE))
    change_item(zone, Changed(parse(ZONE), parse(new)))
    assert len(zone.outline.polygons[0].outline.nodes) == 4
    assert not zone.filled_polygons[0].shapes.polygons


def test_a_footprint_that_is_no_hole_cannot_be_added():
    with pytest.raises(OptplatError, match="cannot add R1"):
        new_item(parse(PART))
