"""Whatever `place` puts on a board keeps every rule, and what does not fit is named and left beside it."""

import json

import numpy as np
import pytest
import shapely

import optplat
from optplat.copper.pad_clearance import PadClearance
from tests.helpers.builders import GEVS, build, screws
from tests.helpers.sketches import footprint, pad, sketch, two_pads
from tests.placement.pile.boards import (
    HEADER,
    assert_all_placed_legally,
    chain,
    faults,
    fixed,
    loose,
    piled,
    pins,
    place,
    placed_refs,
    poses,
    rooms,
    seen_from,
)

OUTLINES = (
    [(0, 0), (60, 0), (60, 22), (34, 22), (34, 45), (0, 45)],
    [(0, 0), (48, 0), (62, 20), (45, 46), (0, 40)],
    [(0, 0), (60, 0), (60, 45), (44, 45), (40, 18), (33, 18), (30, 45), (0, 45)],
    [(25 + 33 * np.cos(angle), 18 + 30 * np.sin(angle)) for angle in np.linspace(0, 2 * np.pi, 40, endpoint=False)],
)
PACKAGES = ("R0402", "C0603", "C1206", "SOT-23", "SOIC-8", "DPAK", "ELEC-6.3x5.5", "HEADER", "DIP-8")


def odd_pile(seed):
    """Return a pile on an odd outline, with a cut-out, keep-outs, a region, a group and an askew fixed part."""
    random = np.random.default_rng(seed)
    parts = [
        fixed("U90", "SOIC-16", 22, 11, "N0 N1", rotation_deg=float(random.uniform(0, 180))),
        fixed("U91", "HEADER", 10, 18, "N2 N3 N4", side="bottom", rotation_deg=float(random.choice([0, 90, 25]))),
    ]
    for n in range(random.integers(5, 36)):
        package = str(random.choice(PACKAGES))
        nets = " ".join(f"N{net}" for net in random.integers(14, size=3 if package == "HEADER" else 2))
        more = {"side": str(random.choice(["top", "top", "bottom"])), "rotation_deg": float(random.choice([0, 90, 37]))}
        region = {"region_mm": [[3, 20], [30, 22], [26, 39], [3, 37]]} if random.random() < 0.15 else {}
        parts.append(loose(f"{'C' if package[0] in 'CE' else 'U'}{n}", package, nets, **more, **region))
    keepouts = [
        [40, 3, 46, 9],
        {"outline_mm": [[2, 28], [12, 30], [4, 36]], "side": str(random.choice(["top", "bottom"]))},
    ]
    rules = {
        "clearance_mm": float(random.choice([0, 0.2, 1.0])),
        "edge_clearance_mm": float(random.choice([0, 0.5, 2.0])),
        "rotate": bool(seed % 3),
        "keepouts": keepouts,
    }
    loads = [GEVS] if seed % 8 == 7 else []
    supports = screws((5, 5), (50, 15), (20, 36))
    document = piled(parts, 60, 45, loads, rules=rules, packages={"HEADER": HEADER}, supports=supports)
    document["unplaced"] += [
        fixed("U80", "SOIC-8", -40, 10, "N5 N6", group="pair"),
        fixed("R80", "R0603", -33.3, 11.1, "N6 N7", group="pair", rotation_deg=45),
    ]
    outline = np.round(OUTLINES[seed % len(OUTLINES)], 3).tolist()
    document["board"] = {"outline_mm": outline, "cutouts_mm": [[[17, 22], [23, 23], [19, 28]]]}
    return build(document)


@pytest.mark.parametrize("seed", [*range(6), *(pytest.param(n, marks=pytest.mark.slow) for n in range(6, 18))])
def test_a_pile_on_an_odd_board_is_placed_legally(seed):
    board = odd_pile(seed)
    both_sides = seed % 5 == 1
    placement = place(board, seed=seed, both_sides=both_sides)
    placed = placed_refs(placement)
    given = poses(board.changed(parts=(*board.parts, *board.unplaced)))
    found = poses(placement.board)
    assert faults(placement.board, placed) == []
    assert sorted([*placed, *placement.left]) == sorted(part.ref for part in board.unplaced)
    assert len(placed) > 2 * len(placement.left)
    assert [found[ref] for ref in ("U90", "U91")] == [given[ref] for ref in ("U90", "U91")]
    assert both_sides or all(found[ref][3] == given[ref][3] for ref in placed)
    assert board.rules.rotate or all(found[ref][2] == given[ref][2] for ref in placed)
    if "U80" in placed:
        assert seen_from(placement.board, "U80", ["R80"])[0] == pytest.approx([6.7 + 1.1j, 1j**0.5], abs=1e-3)


def test_what_does_not_fit_is_named_and_left_beside_the_board():
    placement = place(piled(chain(9, "LQFP-64", "U"), 40, 30, supports=[]))
    assert 3 <= len(placement.left) <= 5
    assert faults(placement.board, placed_refs(placement)) == []
    assert sorted(part.ref for part in placement.board.unplaced) == sorted(placement.left)
    assert all(part.x_mm > 46 for part in placement.board.unplaced)
    assert all(ref in placement.shortfall for ref in placement.left)
    assert placement.after.verdict == "incomplete"


def test_a_part_that_is_larger_than_the_board_is_left_and_the_rest_is_placed():
    placement = place(piled([loose("U1", "BGA-256"), *chain(3)], 16, 14, supports=[]))
    assert placement.left == ["U1"]
    assert faults(placement.board, {"R1", "R2", "R3"}) == []


def test_a_board_on_which_nothing_fits():
    placement = place(piled([loose("U1", "BGA-256")], 16, 14, supports=[]))
    assert (placement.placed, placement.left) == ([], ["U1"])


def test_what_is_left_of_a_heap_goes_beside_the_board_without_overlaps():
    placement = place(piled([fixed(f"U{n}", "LQFP-64", 15, 10) for n in range(6)], 30, 20, supports=[]))
    parked = list(rooms(placement.board.changed(parts=placement.board.unplaced)).values())
    assert len(parked) == len(placement.left) >= 4
    assert shapely.union_all(parked).area == pytest.approx(sum(shapely.area(parked)))
    assert not shapely.intersects(shapely.box(0, 0, 30, 20), parked).any()


def test_a_nearly_full_board_is_placed():
    assert_all_placed_legally(place(piled(chain(40, "R1206"), 26, 19, supports=[]), effort=0.1))


def test_a_group_that_lies_in_a_heap_is_not_placed_with_its_parts_on_one_another():
    parts = [fixed(f"R{n}", "R0603", 20, 20, f"N{n} N{n + 1}", group="filter" if n < 3 else None) for n in range(6)]
    assert_all_placed_legally(place(piled([{k: v for k, v in each.items() if v is not None} for each in parts])))


def test_the_clearance_of_a_net_class_is_kept_between_pads(write):
    chips = [
        two_pads("R_1206", f"R{n}", 120 + 6 * n, 10, (3.2, 1.6), (f"{kind}{n}", f"{kind}{n + 1}"), f"{n}k")
        for n, kind in enumerate(["HV"] * 4 + ["LOW"] * 8)
    ]
    classes = [{"name": "Default", "clearance": 0.2}, {"name": "Mains", "clearance": 3.0}]
    settings = {"classes": classes, "netclass_patterns": [{"netclass": "Mains", "pattern": "HV*"}]}
    write(json.dumps({"meta": {"version": 3}, "net_settings": settings}), "mains.kicad_pro")
    path = write(sketch(*chips, screws=(), outline=((0, 0), (30, 0), (30, 22), (0, 22))), "mains.kicad_pcb")
    placement = place(optplat.load(path))
    assert_all_placed_legally(placement)
    centres = pins(placement.board)
    pads = []
    for part in placement.board.parts:
        half = np.roll((0.48, 0.8), round(part.rotation_deg / 90))
        for net, at in zip(part.nets, centres[part.ref], strict=True):
            xy = at.real, at.imag
            pads.append((part.ref, net, shapely.box(*np.subtract(xy, half), *np.add(xy, half))))
    gaps = [
        pad.distance(other)
        for ref, net, pad in pads
        for its_ref, its_net, other in pads
        if net.startswith("HV") and ref != its_ref and net != its_net
    ]
    assert min(gaps) > 2.999


def test_the_pads_of_a_footprint_that_draws_the_board_are_kept_clear(write):
    lands = [pad(n + 1, 4 * n - 10, 0, (2, 6), f"N{n}") for n in range(6)]
    edge = '(fp_rect (start -15 -10) (end 15 10) (layer "Edge.Cuts"))'
    template = footprint("Template", "U9", 15, 10, [*lands, edge])
    chips = [two_pads("R_0805", f"R{n}", 120 + 6 * n, 10, (2, 1.25), (f"N{n}", f"N{n + 1}"), f"{n}k") for n in range(5)]
    head, _, *rest = sketch(template, *chips, screws=()).split("\n")
    placement = place(optplat.load(write("\n".join([head, *rest]), "template.kicad_pcb")))
    bare = shapely.union_all([shapely.box(4 * n + 4, 7, 4 * n + 6, 13) for n in range(6)])
    assert placement.left == []
    assert not any(bare.intersects(room) for (ref, _), room in rooms(placement.board).items() if ref != "U9")


@pytest.mark.parametrize("is_known_to_the_search", [True, False])
def test_a_part_that_is_drawn_to_a_bare_pad_is_put_beside_it(write, monkeypatch, is_known_to_the_search):
    if not is_known_to_the_search:
        monkeypatch.setattr(PadClearance, "restrict", lambda *_: None)
    ends = [footprint("Pad", f"TP{n}", x, 10, [pad(1, 0, 0, (1, 1), f"N{n}")]) for n, x in enumerate((11, 19))]
    hole = footprint("Tooling", "H9", 15, 10, ['(pad "" np_thru_hole circle (at 0 0) (size 1.5 1.5) (drill 1.5))'])
    chip = two_pads("R_2512", "R1", 120, 10, (6.3, 3.2), ("N0", "N1"), "1k")
    path = write(sketch(*ends, hole, chip, screws=(), outline=((0, 0), (30, 0), (30, 20), (0, 20))), "hole.kicad_pcb")
    assert_all_placed_legally(place(optplat.load(path)))


def test_an_opening_in_the_mask_that_leaves_no_room_is_named(write):
    corners = "(xy 1 3.5) (xy 29 3.5) (xy 29 4.5) (xy 1 4.5)"
    opening = f'(gr_poly (pts {corners}) (stroke (width 0) (type solid)) (fill solid) (layer "F.Mask"))'
    chip = two_pads("R_2512", "R1", 120, 10, (6.3, 3.2), ("N0", "N1"), "1k")
    path = write(sketch(opening, chip, screws=(), outline=((0, 0), (30, 0), (30, 8), (0, 8))), "mask.kicad_pcb")
    placement = place(optplat.load(path))
    assert placement.left == ["R1"]
    assert any("openings in the solder mask" in note for note in placement.notes)


@pytest.mark.parametrize(("layer", "is_kept_out"), [("F.Cu", True), ("B.Cu", False)])
def test_no_part_is_put_where_no_track_may_reach_it(write, layer, is_kept_out):
    corners = "(xy 3 0) (xy 20 0) (xy 20 20) (xy 3 20)"
    rules = "(tracks not_allowed) (vias not_allowed) (pads allowed) (copperpour not_allowed) (footprints allowed)"
    area = f'(zone (net 0) (layer "{layer}") (keepout {rules}) (polygon (pts {corners})))'
    end = footprint("Pad", "TP1", 1.5, 10, [pad(1, 0, 0, (1, 1), "N0")])
    chip = two_pads("R_2512", "R1", 120, 10, (6.3, 3.2), ("N0", "N1"), "1k")
    path = write(sketch(area, end, chip, screws=(), outline=((0, 0), (30, 0), (30, 20), (0, 20))), "area.kicad_pcb")
    placement = place(optplat.load(path))
    assert_all_placed_legally(placement)
    assert (rooms(placement.board)["R1", "top"].bounds[0] >= 20) == is_kept_out


def test_alternative_footprints_that_are_grouped_stay_on_one_another():
    parts = [
        fixed(ref, package, -30, 20, "A B C D", group="radio") for ref, package in (("U1", "SOIC-8"), ("U2", "SOIC-16"))
    ]
    placement = place(piled([]) | {"unplaced": parts})
    assert placement.left == []
    assert poses(placement.board)["U1"] == poses(placement.board)["U2"]


def test_a_group_that_is_too_wide_is_named_as_the_cause():
    parts = [fixed(f"R{n}", "R0603", -100 + 70 * n, 20, "A B", group="wide") for n in range(2)]
    placement = place(piled([]) | {"unplaced": parts})
    assert placement.left == ["R0", "R1"]
    assert any("R0, R1 are a group, which spans 7" in note for note in placement.notes)
