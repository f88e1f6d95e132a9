"""A small KiCad board with a pile beside it, and a way to place that by hand."""

from optplat.io.pile.putting_down import put_down
from optplat.io.pile.record import with_side
from optplat.io.pile.taking_up import take_up_pile
from tests.helpers.kicad_boards import Writer, board_text

KICAD = Writer(8)


def hole(ref, x, y, kicad=KICAD, **flags):
    pad = kicad.pad(1, (0, 0), 0, "F", 1, "thru_hole", "6 6", "(drill 3.2) ")
    courtyard = "(fp_circle (center 0 0) (end 3.45 0) (layer F.CrtYd) (width 0.05))"
    return kicad.footprint("MountingHole_3.2mm_Pad", ref, (x, y, 0), f"{pad} {courtyard}", **flags)


def board_with(*entries, version=8):
    """Return the usual outline, from (100, 50) to (200, 120), with only these entries."""
    usual = board_text(version)
    start = usual.index("  (footprint" if version >= 6 else "  (module")
    return "\n".join([usual[:start], Writer(version).outline(0.0), *entries, ")\n"])


def piled(*more, version=8):
    """Return a board with U1 and H1 on it, and U2, R1 to R3 and H2 beside it."""
    kicad = Writer(version)
    chips = [kicad.chip("R_0603", f"R{number}", (220 + 5 * number, 60, 0)) for number in (1, 2, 3)]
    soics = [kicad.soic("U1", (120, 70, 0)), kicad.soic("U2", (220, 70, 0))]
    return board_with(*soics, *chips, hole("H1", 105, 55, kicad), hole("H2", 220, 90, kicad), *more, version=version)


def placed_by_hand(board, poses, screws=(), flipped=(), **options):
    """Put the loose parts at their (x, y, degrees) by reference, and the screws at their (x, y). The rest is left."""
    pile = take_up_pile(board, **options)
    parts = [with_side(part) if part.ref in flipped else part for part in pile.board.parts]
    keys = ("x_mm", "y_mm", "rotation_deg")
    parts = [part.changed(**dict(zip(keys, map(float, poses.get(part.ref, ())), strict=False))) for part in parts]
    supports = list(pile.board.supports)
    for index, (x, y) in zip(pile.loose_screws, screws, strict=False):
        supports[index] = supports[index].changed(x_mm=float(x), y_mm=float(y))
    left = [index for index in pile.loose if parts[index].ref not in poses]
    return put_down(pile, pile.board.changed(parts=tuple(parts), supports=tuple(supports)), left)
