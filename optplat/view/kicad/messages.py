"""Turns entries of a KiCad file into the API's messages, since the editor takes no text.

New entries are of the kinds that `io/cad/kicad/item_writer.py` writes.
"""

from collections.abc import Callable, Iterator
from typing import Any

from kipy.proto.board import board_types_pb2 as types
from kipy.proto.common.types import base_types_pb2 as base
from kipy.proto.common.types import enums_pb2 as enums
from kipy.util import pack_any

from optplat.errors import OptplatError
from optplat.io.cad.kicad.groups import uuid_of
from optplat.io.cad.kicad.sexpr import Node
from optplat.view.kicad.connection import Message
from optplat.view.kicad.difference import Changed, name_of

NM_PER_MM = 1_000_000
_POINTS = ("at", "start", "mid", "end", "center", "xy")
_NO_PLACES = ("size", "offset", "diameter", "trapezoid_delta")  # vectors of a message that do not move with it
_ORIGIN = (0.0, 0.0)

Point = tuple[float, float]


def vector(point: Point, origin: Point = _ORIGIN) -> Message:
    """Return the message of a point that is given in mm from `origin`."""
    return base.Vector2(x_nm=round((origin[0] + point[0]) * NM_PER_MM), y_nm=round((origin[1] + point[1]) * NM_PER_MM))


def _length(node: Node, index: int = 1) -> Message:
    return base.Distance(value_nm=round(node.number(index) * NM_PER_MM))


def layer_named(name: str) -> Any:
    return types.BoardLayer.Value("BL_" + name.replace(".", "_"))


def _layer(node: Node) -> Any:
    return layer_named(node.child("layer").word())


def _id(node: Node) -> Message:
    return base.KIID(value=uuid_of(node))


def _net(node: Node) -> Message:
    return types.Net(name=node.child("net").word())


def _track(node: Node) -> Message:
    start, end = (vector(node.child(name).point()) for name in ("start", "end"))
    width = _length(node.child("width"))
    return types.Track(id=_id(node), start=start, end=end, width=width, layer=_layer(node), net=_net(node))


def _round_stack(node: Node, layers: list[Any]) -> Message:
    """Return the round land and the hole of a via or a pad, which goes from the first to the second of its layers."""
    size, drill = (node.child(name).number() for name in ("size", "drill"))
    land = types.PadStackLayer(layer=types.BL_F_Cu, shape=types.PSS_CIRCLE, size=vector((size, size)))
    land.custom_anchor_shape = types.PSS_CIRCLE
    hole = types.DrillProperties(start_layer=layers[0], end_layer=layers[1], diameter=vector((drill, drill)))
    hole.shape = types.DS_CIRCLE
    stack = types.PadStack(type=types.PST_NORMAL, layers=layers, drill=hole, copper_layers=[land])
    stack.unconnected_layer_removal = types.ULR_KEEP
    stack.zone_settings.zone_connection = types.ZCS_INHERITED
    stack.zone_settings.thermal_spokes.angle.value_degrees = 45
    return stack


def _via(node: Node) -> Message:
    stack = _round_stack(node, [layer_named(name) for name in node.child("layers").words()])
    position = vector(node.child("at").point())
    return types.Via(id=_id(node), position=position, pad_stack=stack, net=_net(node), type=types.VT_THROUGH)


def _shape(node: Node, origin: Point = _ORIGIN) -> Message:
    """Return a line or a circle."""
    stroke = base.StrokeAttributes(width=_length(node.child("stroke").child("width")), style=enums.SLS_SOLID)
    fill = base.GraphicFillAttributes(fill_type=base.GFT_UNFILLED)
    shape = base.GraphicShape(attributes=base.GraphicAttributes(stroke=stroke, fill=fill))
    first, end = (vector(point.point(), origin) for point in (node.child("start", "center"), node.child("end")))
    if node.child("center"):
        shape.circle.CopyFrom(base.GraphicCircleAttributes(center=first, radius_point=end))
    else:
        shape.segment.CopyFrom(base.GraphicSegmentAttributes(start=first, end=end))
    return types.BoardGraphicShape(id=_id(node), shape=shape, layer=_layer(node))


def _text(node: Node, origin: Point = _ORIGIN) -> Message:
    font = node.child("effects").child("font")
    attributes = base.TextAttributes(
        horizontal_alignment=enums.HA_CENTER,
        vertical_alignment=enums.VA_CENTER,
        line_spacing=1.0,
        stroke_width=_length(font.child("thickness")),
        size=vector(font.child("size").point()),
        visible=True,
        multiline=True,
        keep_upright=node.head == "property",
    )
    position = vector(node.child("at").point(), origin)
    text = base.Text(position=position, attributes=attributes, text=node.words()[-1])
    return types.BoardText(id=_id(node), text=text, layer=_layer(node))


def _polygon(node: Node) -> Message:
    corners = [base.PolyLineNode(point=vector(corner.point())) for corner in node.child("pts").children("xy")]
    return base.PolygonWithHoles(outline=base.PolyLine(nodes=corners, closed=True))


def _set_fill(zone: Message, node: Node) -> None:
    """Give a zone the fill of its entry."""
    fills = {layer: types.ZoneFilledPolygons(layer=layer) for layer in zone.layers}
    for island in node.children("filled_polygon"):
        fills[_layer(island)].shapes.polygons.append(_polygon(island))
    zone.ClearField("filled_polygons")
    zone.filled_polygons.extend(fills.values())
    zone.filled = "yes" in node.child("fill").words()


def _zone(node: Node) -> Message:
    """Return a rule area, or a pour that joins its pads solidly."""
    zone = types.Zone(id=_id(node), layers=[_layer(node)], name=node.child("name").word())
    zone.outline.polygons.append(_polygon(node.child("polygon")))
    zone.border.style = types.ZBS_DIAGONAL_EDGE
    zone.border.pitch.CopyFrom(_length(node.child("hatch"), 2))
    if keepout := node.child("keepout"):
        zone.type = types.ZT_RULE_AREA
        for rule in keepout.children():
            barred = "copper" if rule.head == "copperpour" else rule.head
            setattr(zone.rule_area_settings, f"keepout_{barred}", rule.word() == "not_allowed")
        zone.rule_area_settings.placement_source_type = types.PRST_SHEET_NAME
        return zone
    zone.type = types.ZT_COPPER
    zone.priority = int(node.number_of("priority", 0))
    settings = zone.copper_settings
    settings.net.CopyFrom(_net(node))
    settings.connection.zone_connection = types.ZCS_FULL
    settings.connection.thermal_spokes.gap.CopyFrom(_length(node.child("fill").child("thermal_gap")))
    settings.connection.thermal_spokes.width.CopyFrom(_length(node.child("fill").child("thermal_bridge_width")))
    settings.clearance.CopyFrom(_length(node.child("connect_pads").child("clearance")))
    settings.min_thickness.CopyFrom(_length(node.child("min_thickness")))
    settings.island_mode = types.IRM_ALWAYS
    settings.fill_mode = types.ZFM_SOLID
    settings.teardrop.type = types.TDT_NONE
    _set_fill(zone, node)
    return zone


def _bare_hole(node: Node, origin: Point) -> Message:
    inner = [layer for name, layer in types.BoardLayer.items() if name.startswith("BL_In")]
    stack = _round_stack(node, [types.BL_F_Cu, types.BL_B_Cu, *inner, types.BL_F_Mask, types.BL_B_Mask])
    pad = types.Pad(type=types.PT_NPTH, pad_stack=stack, position=vector(node.child("at").point(), origin))
    pad.copper_clearance_override.CopyFrom(_length(node.child("clearance")))
    return pad


def _screw_hole(node: Node) -> Message:
    """Return the footprint of a new screw. The API has all that a footprint holds in the board's axes."""
    origin = node.child("at").point()
    footprint = types.FootprintInstance(id=_id(node), position=vector(origin), layer=_layer(node))
    footprint.definition.id.entry_name = node.word()
    for own in node.children("property"):
        field = getattr(footprint, f"{own.word().lower()}_field")
        field.CopyFrom(types.Field(name=own.word(), text=_text(own, origin), visible=True))
    footprint.attributes.not_in_schematic = True
    footprint.attributes.exclude_from_position_files = True
    footprint.attributes.exclude_from_bill_of_materials = True
    items = [_shape(circle, origin) for circle in node.children("fp_circle")]
    items += [_bare_hole(pad, origin) for pad in node.children("pad")]
    items += [_zone(zone) for zone in node.children("zone")]
    footprint.definition.items.extend(map(pack_any, items))
    return footprint


_MAKERS: dict[str, Callable[[Node], Message]] = {
    "segment": _track,
    "via": _via,
    "zone": _zone,
    "gr_line": _shape,
    "gr_circle": _shape,
    "gr_text": _text,
    "footprint": _screw_hole,
}


def new_item(node: Node) -> Message:
    """Return the message that adds an entry to the board."""
    pads = [pad.word(2) for pad in node.children("pad")]
    if node.head not in _MAKERS or (node.head == "footprint" and pads != ["np_thru_hole"]):
        raise OptplatError(f"KiCad's API cannot add {name_of(node)}, so nothing was applied")
    return _MAKERS[node.head](node)


def _places_in(message: Message) -> Iterator[Message]:
    """Yield every point that a message holds, however deep."""
    for field, value in message.ListFields():
        if field.message_type and field.name not in _NO_PLACES:
            for own in [value] if hasattr(value, "ListFields") else value:
                yield from [own] if isinstance(own, base.Vector2) else _places_in(own)


def _move_points(message: Message, old: Node, new: Node) -> None:
    """Take each point of a message that the old entry has to where the new entry has it."""
    olds, news = ([vector(own.point()) for own in node.descendants(*_POINTS)] for node in (old, new))
    targets = {(point.x_nm, point.y_nm): target for point, target in zip(olds, news, strict=False)}
    for point in _places_in(message):
        target: Message = targets.get((point.x_nm, point.y_nm), point)
        point.x_nm, point.y_nm = target.x_nm, target.y_nm


def change_item(item: Message, change: Changed) -> None:
    """Give the editor's message of an item the place, outline and fill of its new entry. The rest of it stays."""
    old, new = change
    if new.head == "zone":
        _set_fill(item, new)
        _move_points(item.outline, Node(old.children("polygon")), Node(new.children("polygon")))
        if not new.child("polygon").child("pts").child("arc"):  # it may have other corners now
            item.outline.polygons[0].outline.CopyFrom(_polygon(new.child("polygon")).outline)
    else:
        _move_points(item, old, new)
    if new.head == "gr_text":
        item.text.attributes.angle.value_degrees = new.child("at").angle()
