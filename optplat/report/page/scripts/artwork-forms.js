/** Turns the paths and the footprints of artwork.py into what a canvas draws. Lengths are in mm, with y up. */

/** @typedef {import("page/artwork-text.js").Text} Text */
/** @typedef {{path: string, width: number, filled: boolean}} InkData */
/** @typedef {{path: Path2D, width: number, filled: boolean}} Ink */
/** @typedef {{x: number, y: number, rotation: number}} Pose */
/** @typedef {{path: Path2D, box: number[]}} Shape */
/** @typedef {{index: number, number: string, x: number, y: number, shape: Shape, isDrilled: boolean}} Pad */

/**
 * As `Form` in forms.py.
 * @typedef {object} FormData
 * @property {{path: string, box: number[]}[]} shapes
 * @property {[string, number, number, number, number, number][]} pads
 * @property {InkData[][]} silkscreen
 */

/**
 * As `PlacedForm` in artwork.py.
 * @typedef {object} Footprint
 * @property {string | null} ref
 * @property {number} form
 * @property {number} x
 * @property {number} y
 * @property {number} rotation
 * @property {number[]} shift
 * @property {boolean} flipped
 * @property {string} side
 * @property {number[]} body
 * @property {(string | null)[]} nets
 * @property {Text[][]} texts
 */

const MM_PER_STEP = 0.001;

/** Return an SVG path in µm as a path in mm. @param {string} text */
export function pathOf(text) {
  const path = new Path2D();
  path.addPath(new Path2D(text), { a: MM_PER_STEP, d: MM_PER_STEP });
  return path;
}

/** @param {InkData[]} inks @returns {Ink[]} */
export function inksOf(inks) {
  return inks.map((ink) => ({ ...ink, path: pathOf(ink.path) }));
}

/** One side of a form. */
export class Face {
  /** @type {Pad[]} */
  pads = [];
  lands = new Path2D();
  holes = new Path2D();
  /** The shorter side of its widest pad. */
  widestPad = 0;
  /** How far its pads reach from the form's origin, at most. */
  reach = 0;

  /**
   * @param {FormData} form
   * @param {number} face 0 for the top, and 1 for the bottom
   */
  constructor(form, face) {
    const shapes = form.shapes.map(({ path, box }) => ({ path: pathOf(path), box }));
    this.silkscreen = inksOf(form.silkscreen[face] ?? []);
    form.pads.forEach(([number, x, y, top, bottom, drill], index) => {
      const [shape, hole] = [shapes[face ? bottom : top], shapes[drill]];
      if (hole) this.holes.addPath(hole.path, { e: x, f: y });
      if (!shape) return;
      const [x0 = 0, y0 = 0, x1 = 0, y1 = 0] = shape.box;
      this.lands.addPath(shape.path, { e: x, f: y });
      this.pads.push({ index, number, x, y, shape, isDrilled: Boolean(hole) });
      this.reach = Math.max(this.reach, Math.hypot(x, y) + Math.hypot(...shape.box));
      this.widestPad = Math.max(this.widestPad, Math.min(x1 - x0, y1 - y0));
    });
    this.hasHoles = form.pads.some((pad) => pad[5] >= 0);
    this.isEmpty = !(this.hasHoles || this.pads.length || this.silkscreen.length);
  }
}

/** Return the axes of a part that has this pose. @param {DOMMatrix} board @param {Pose} pose */
export function partAxes(board, { x, y, rotation }) {
  return board.translate(x, y).rotateSelf(rotation);
}

/** Return the axes of a footprint's form, given those of its part. @param {DOMMatrix} part @param {Footprint} footprint */
export function formAxes(part, { shift, flipped }) {
  return part.translate(shift[0], shift[1]).scaleSelf(flipped ? -1 : 1, 1);
}
