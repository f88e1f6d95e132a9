/** Draws the board's own copper, pads, silkscreen and values, as artwork.py gives them. Lengths are in mm, with y up. */

import { BitmapCache } from "page/artwork-cache.js";
import { Face, formAxes, inksOf, partAxes, pathOf } from "page/artwork-forms.js";
import { LEAST_TEXT_PIXELS, Writer } from "page/artwork-text.js";

/** @typedef {import("page/artwork-forms.js").Footprint} Footprint */
/** @typedef {import("page/artwork-forms.js").Ink} Ink */
/** @typedef {import("page/artwork-forms.js").InkData} InkData */
/** @typedef {import("page/artwork-forms.js").Pose} Pose */

/**
 * As `Artwork` in artwork.py.
 * @typedef {object} ArtworkData
 * @property {{traces: InkData[], unfilled: string, drills: InkData[]}[]} copper
 * @property {import("page/artwork-forms.js").FormData[]} forms
 * @property {Footprint[]} footprints
 * @property {Record<string, string>} values
 */

/**
 * What to draw. Each layer is drawn unless its flag is false.
 * @typedef {object} Choices
 * @property {string} side "top" or "bottom"
 * @property {number} pixelsPerMm
 * @property {boolean} [copper]
 * @property {boolean} [pads]
 * @property {boolean} [silkscreen]
 * @property {boolean} [values]
 * @property {Map<string, Pose>} [poses] at which these parts are drawn in place of their own
 */

/**
 * A footprint in one drawing, with the axes from its part and from its form to the canvas's pixels.
 * @typedef {{footprint: Footprint, index: number, face: Face, part: DOMMatrix, axes: DOMMatrix}} Shown
 */

// Greys that let a field's colours through. Those stand for danger, and these must not.
const TONES = {
  zone: "rgb(70 80 92 / 0.13)",
  unfilled: "rgb(70 80 92 / 0.07)",
  track: "rgb(70 80 92 / 0.3)",
  pad: "rgb(84 92 102 / 0.72)",
  hole: "rgb(255 255 255 / 0.92)",
  rim: "rgb(70 80 92 / 0.6)",
  silkscreen: "rgb(28 34 42 / 0.8)",
  padText: "#fff",
  drilledPadText: "#1c222a",
  value: "#10151b",
  valueGround: "rgb(255 255 255 / 0.7)",
};
const THINNEST_PIXELS = 0.6;
const NUMBERED_FROM_PIXELS_PER_MM = 16; // so that the view of a whole board stays quiet
const NUMBERED_PAD_PIXELS = 11;
const NUMBERED_BODY_PIXELS = 130;
const LABEL_PIXELS = { least: 5.5, pad: 9, value: 9 }; // the heights of a capital

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Ink[]} inks
 * @param {number} thinnest the least width of a line, in mm
 */
function drawInks(context, inks, thinnest) {
  for (const { path, width, filled } of inks) {
    context.lineWidth = Math.max(width, thinnest);
    if (filled) context.fill(path);
    else context.stroke(path);
  }
}

/** @param {CanvasRenderingContext2D} context @param {string} tone */
function setTone(context, tone) {
  context.fillStyle = tone;
  context.strokeStyle = tone;
}

/** Return which of a form's faces lies on a side of the board. @param {Footprint} footprint @param {string} side */
function faceIndex(footprint, side) {
  return Number((side === "bottom") !== footprint.flipped);
}

/**
 * Tell whether a point lies on the canvas, or within so many pixels of it.
 * @param {HTMLCanvasElement} canvas @param {DOMMatrix} axes @param {{x: number, y: number}} point @param {number} mm
 */
function isInSight(canvas, { a, b, c, d, e, f }, { x, y }, mm) {
  const reach = mm * Math.hypot(a, b);
  const [across, down] = [a * x + c * y + e, b * x + d * y + f];
  return across > -reach && down > -reach && across < canvas.width + reach && down < canvas.height + reach;
}

export class Artwork {
  /** @type {Map<string, number>} */
  #widths = new Map();
  #probe = document.createElement("canvas").getContext("2d");
  // A map may draw the copper under its parts and the rest over them, so each of the two has a bitmap.
  #withCopper = new BitmapCache();
  #withoutCopper = new BitmapCache();
  #data;
  #copper;
  #faces;
  #byRef;
  #values;

  /** @param {ArtworkData} data */
  constructor(data) {
    this.#data = data;
    this.#copper = data.copper.map(({ traces, unfilled, drills }) => ({
      zones: inksOf(traces.filter((ink) => ink.filled)),
      tracks: inksOf(traces.filter((ink) => !ink.filled)),
      unfilled: pathOf(unfilled),
      drills: inksOf(drills),
    }));
    this.#faces = data.forms.map((form) => [new Face(form, 0), new Face(form, 1)]);
    this.#byRef = new Map(data.footprints.map((footprint) => [footprint.ref, footprint]));
    this.#values = new Map(Object.entries(data.values));
  }

  /** Return a part's value, such as 100nF, or "" if it has none. @param {string} ref */
  partValue(ref) {
    return this.#values.get(ref) ?? "";
  }

  /**
   * Draw one side, and leave the context as it was.
   * @param {CanvasRenderingContext2D} context transformed to the board's mm, and mirrored where the bottom is seen
   * @param {Choices} choices
   */
  draw(context, choices) {
    const { poses, ...others } = choices;
    const posed = [...(poses?.keys() ?? [])].flatMap((ref) => this.#byRef.get(ref) ?? []);
    const content = JSON.stringify([others, posed.map(({ ref }) => ref)]);
    const cache = choices.copper === false ? this.#withoutCopper : this.#withCopper;
    cache.draw(context, content, (own) => {
      const still = this.#data.footprints.filter(({ ref }) => !poses?.has(ref ?? ""));
      this.#paint(own, still, others);
    });
    if (posed.length) this.#paint(context, posed, { ...choices, copper: false });
  }

  /** @param {CanvasRenderingContext2D} context @param {Footprint[]} footprints @param {Choices} choices */
  #paint(context, footprints, choices) {
    const { side, pixelsPerMm, poses, copper = true, pads = true, silkscreen = true, values = true } = choices;
    context.save();
    context.lineCap = "round";
    context.lineJoin = "round";
    context.setLineDash([]);
    const board = context.getTransform();
    const shown = pads || silkscreen || values ? this.#shown(footprints, board, side, poses) : [];
    const writer = new Writer(context, this.#widths);
    if (copper) this.#drawCopper(context, side, pixelsPerMm);
    if (pads) this.#drawPads(context, shown, pixelsPerMm);
    if (copper) {
      context.setTransform(board);
      setTone(context, TONES.hole);
      drawInks(context, this.#copper[Number(side === "bottom")]?.drills ?? [], 0); // over the pads, as thermal vias are
    }
    if (silkscreen) this.#drawSilkscreen(writer, shown, pixelsPerMm);
    if (pads && pixelsPerMm >= NUMBERED_FROM_PIXELS_PER_MM) {
      const numbered = shown.filter(({ footprint }) => !(values && this.#isFilledByValue(footprint, pixelsPerMm)));
      this.#drawPadLabels(writer, numbered, pixelsPerMm);
    }
    if (values) this.#drawValues(writer, shown, side, pixelsPerMm);
    context.restore();
  }

  /**
   * Return the pad at a point of one side, or null. Of pads that overlap, the smallest counts.
   * @param {string} side @param {number} x @param {number} y
   * @returns {{ref: string, number: string, net: string | null} | null} `ref` is "" for a pad of no part
   */
  padAt(side, x, y) {
    let found = null;
    let least = Number.POSITIVE_INFINITY;
    const near = this.#data.footprints.filter((each) => Math.hypot(x - each.x, y - each.y) <= this.#reachOf(each));
    for (const { footprint, face, axes } of this.#shown(near, new DOMMatrix(), side)) {
      const point = axes.invertSelf().transformPoint({ x, y });
      for (const pad of face.pads) {
        const [across, up] = [point.x - pad.x, point.y - pad.y];
        const [x0 = 0, y0 = 0, x1 = 0, y1 = 0] = pad.shape.box;
        const area = (x1 - x0) * (y1 - y0);
        if (across < x0 || across > x1 || up < y0 || up > y1 || area >= least) continue;
        if (!this.#probe?.isPointInPath(pad.shape.path, across, up)) continue;
        found = { ref: footprint.ref ?? "", number: pad.number, net: footprint.nets[pad.index] ?? null };
        least = area;
      }
    }
    return found;
  }

  /**
   * Return the centre of a part's first pad with this number, or null.
   * @param {string} ref @param {string | number} number
   * @returns {{x: number, y: number} | null}
   */
  padOf(ref, number) {
    const footprint = this.#byRef.get(ref);
    const pad = footprint && this.#data.forms[footprint.form]?.pads.find(([own]) => own === String(number));
    if (!footprint || !pad) return null;
    const { x, y } = formAxes(partAxes(new DOMMatrix(), footprint), footprint).transformPoint({ x: pad[1], y: pad[2] });
    return { x, y };
  }

  /**
   * Tell whether a part is so small that its pads' numbers would run into its value, and make 22n read as 122n2.
   * @param {Footprint} footprint @param {number} pixelsPerMm
   */
  #isFilledByValue({ ref, body }, pixelsPerMm) {
    return Boolean(this.partValue(ref ?? "")) && Math.max(...body) * pixelsPerMm < NUMBERED_BODY_PIXELS;
  }

  /** Return how far a footprint's pads reach from its part's centre, at most. @param {Footprint} footprint */
  #reachOf({ form, shift }) {
    return Math.hypot(...shift) + Math.max(...(this.#faces[form] ?? []).map((face) => face.reach));
  }

  /**
   * List the footprints that have something on one side.
   * @param {Footprint[]} footprints @param {DOMMatrix} board @param {string} side @param {Map<string, Pose>} [poses]
   * @returns {Shown[]}
   */
  #shown(footprints, board, side, poses) {
    return footprints.flatMap((footprint) => {
      const index = faceIndex(footprint, side);
      const face = this.#faces[footprint.form]?.[index];
      if (!face || (face.isEmpty && footprint.side !== side && !footprint.texts[index]?.length)) return [];
      const part = partAxes(board, poses?.get(footprint.ref ?? "") ?? footprint);
      return [{ footprint, index, face, part, axes: formAxes(part, footprint) }];
    });
  }

  /** @param {CanvasRenderingContext2D} context @param {string} side @param {number} pixelsPerMm */
  #drawCopper(context, side, pixelsPerMm) {
    const layer = this.#copper[Number(side === "bottom")];
    if (!layer) return;
    const thinnest = THINNEST_PIXELS / pixelsPerMm;
    setTone(context, TONES.unfilled);
    context.fill(layer.unfilled);
    setTone(context, TONES.zone);
    drawInks(context, layer.zones, thinnest);
    setTone(context, TONES.track);
    drawInks(context, layer.tracks, thinnest);
    context.lineWidth = thinnest;
    context.stroke(layer.unfilled);
  }

  /** @param {CanvasRenderingContext2D} context @param {Shown[]} shown @param {number} pixelsPerMm */
  #drawPads(context, shown, pixelsPerMm) {
    context.fillStyle = TONES.pad;
    for (const { face, axes } of shown) {
      context.setTransform(axes);
      context.fill(face.lands);
    }
    context.fillStyle = TONES.hole;
    context.strokeStyle = TONES.rim;
    context.lineWidth = THINNEST_PIXELS / pixelsPerMm;
    for (const { face, axes } of shown.filter((each) => each.face.hasHoles)) {
      context.setTransform(axes);
      context.fill(face.holes);
      context.stroke(face.holes);
    }
  }

  /** @param {Writer} writer @param {Shown[]} shown @param {number} pixelsPerMm */
  #drawSilkscreen(writer, shown, pixelsPerMm) {
    const { context } = writer;
    setTone(context, TONES.silkscreen);
    for (const { footprint, index, face, axes } of shown) {
      context.setTransform(axes);
      drawInks(context, face.silkscreen, THINNEST_PIXELS / pixelsPerMm);
      for (const text of footprint.texts[index] ?? []) {
        const reach = text.length + text.height * text.text.length;
        const isLegible = text.height * pixelsPerMm >= LEAST_TEXT_PIXELS;
        if (isLegible && isInSight(context.canvas, axes, text, reach)) writer.printed(axes, text);
      }
    }
  }

  /**
   * Write each pad's number, with its net where there is room.
   * @param {Writer} writer @param {Shown[]} shown @param {number} pixelsPerMm
   */
  #drawPadLabels(writer, shown, pixelsPerMm) {
    const { context } = writer;
    const heights = { least: LABEL_PIXELS.least / pixelsPerMm, most: LABEL_PIXELS.pad / pixelsPerMm };
    const narrowest = NUMBERED_PAD_PIXELS / pixelsPerMm;
    for (const { footprint, face, axes } of shown.filter((each) => each.face.widestPad > narrowest)) {
      for (const { index, number, x, y, shape, isDrilled } of face.pads) {
        const [x0 = 0, y0 = 0, x1 = 0, y1 = 0] = shape.box;
        const box = { x: x + (x0 + x1) / 2, y: y + (y0 + y1) / 2, width: x1 - x0, depth: y1 - y0 };
        const isRoomy = Math.min(box.width, box.depth) > narrowest;
        if (!number || !isRoomy || !isInSight(context.canvas, axes, box, box.width + box.depth)) continue;
        const net = footprint.nets[index]?.split("/").at(-1);
        context.fillStyle = isDrilled ? TONES.drilledPadText : TONES.padText;
        const hasNet = net && !isDrilled && writer.fitted(axes, [number, net], box, heights);
        if (!hasNet) writer.fitted(axes, [number], box, heights);
      }
    }
  }

  /**
   * Write each part's value on its body.
   * @param {Writer} writer @param {Shown[]} shown @param {string} side @param {number} pixelsPerMm
   */
  #drawValues(writer, shown, side, pixelsPerMm) {
    const { context } = writer;
    const heights = { least: LABEL_PIXELS.least / pixelsPerMm, most: LABEL_PIXELS.value / pixelsPerMm };
    context.fillStyle = TONES.value;
    for (const { footprint, part } of shown) {
      const value = this.partValue(footprint.ref ?? "");
      const [width = 0, depth = 0] = footprint.body;
      const box = { x: 0, y: 0, width, depth };
      if (value && footprint.side === side && isInSight(context.canvas, part, box, width + depth)) {
        writer.fitted(part, [value], box, heights, TONES.valueGround);
      }
    }
  }
}
