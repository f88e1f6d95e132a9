/** Writes texts on a canvas whose axes are the board's, so that they read correctly from either side. */

/**
 * A text, as `Text` in inks.py describes it.
 * @typedef {object} Text
 * @property {string} text
 * @property {number} x
 * @property {number} y
 * @property {number} rotation
 * @property {number} length
 * @property {number} height
 * @property {number} align
 * @property {boolean} upright
 */

/** A capital that is lower than this many pixels cannot be read, and is not drawn. */
export const LEAST_TEXT_PIXELS = 3.5;

// Browsers round very small fonts, so all texts are set in one size and then scaled.
const FONT = "32px Arial, Helvetica, sans-serif";
const CAPITAL = 23;
const LINE_PITCH = 1.62; // in heights of a capital, as in inks.py

/** Writes on one canvas, for the time of one drawing. */
export class Writer {
  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Map<string, number>} widths of the lines that were measured so far
   */
  constructor(context, widths) {
    this.context = context;
    this.widths = widths;
    context.font = FONT;
    context.textAlign = "left";
    context.textBaseline = "alphabetic";
  }

  /** @param {string} line */
  #widthOf(line) {
    const width = this.widths.get(line) ?? this.context.measureText(line).width;
    this.widths.set(line, width);
    return width;
  }

  /**
   * Give the canvas the font's axes at a point: x to the reader's right, and y down.
   * @param {DOMMatrix} axes from mm to the canvas's pixels
   * @param {{x: number, y: number, rotation: number, upright: boolean}} place in those axes
   * @param {number} wide mm for each unit of the font, along the line
   * @param {number} high the same across it
   */
  #moveTo({ a, b, c, d, e, f }, { x, y, rotation, upright }, wide, high) {
    const cos = Math.cos((rotation * Math.PI) / 180);
    const sin = Math.sin((rotation * Math.PI) / 180);
    // Only the way up is taken from the board. The line runs to the right of that, so no mirror reverses it.
    let downX = a * sin - c * cos;
    let downY = b * sin - d * cos;
    const isOnItsSide = Math.abs(downY) < 1e-3 * Math.abs(downX);
    if (upright && (isOnItsSide ? downX < 0 : downY < 0)) [downX, downY] = [-downX, -downY];
    const [atX, atY] = [a * x + c * y + e, b * x + d * y + f];
    this.context.setTransform(downY * wide, -downX * wide, downX * high, downY * high, atX, atY);
  }

  /** @param {number} width @param {number} depth @param {string} colour */
  #fillLabel(width, depth, colour) {
    const ink = this.context.fillStyle;
    this.context.fillStyle = colour;
    this.context.fillRect(-width / 2, -depth / 2, width, depth);
    this.context.fillStyle = ink;
  }

  /**
   * Write a text of the silkscreen, in the room that it has in the CAD tool.
   * @param {DOMMatrix} axes
   * @param {Text} text
   */
  printed(axes, text) {
    const lines = text.text.split("\n");
    const longest = Math.max(1, ...lines.map((line) => this.#widthOf(line)));
    this.#moveTo(axes, text, text.length / longest, text.height / CAPITAL);
    lines.forEach((line, index) => {
      const x = (text.align * longest - (text.align + 1) * this.#widthOf(line)) / 2;
      this.context.fillText(line, x, CAPITAL * (0.5 + LINE_PITCH * (index - (lines.length - 1) / 2)));
    });
  }

  /**
   * Write lines as large as they fit into a box, unless they would be too small to read.
   * @param {DOMMatrix} axes
   * @param {string[]} lines
   * @param {{x: number, y: number, width: number, depth: number}} box its middle and its sides, in mm
   * @param {{least: number, most: number}} heights of a capital, in mm
   * @param {string} [ground] the colour of a label behind them
   * @returns {boolean} whether they were written
   */
  fitted(axes, lines, { x, y, width, depth }, { least, most }, ground) {
    const rows = 1 + LINE_PITCH * (lines.length - 1);
    const across = Math.min(most, Math.min(width, depth) / (rows + 0.6));
    if (across < least) return false;
    const longest = Math.max(...lines.map((line) => this.#widthOf(line))) / CAPITAL + 0.4;
    const level = Math.min(most, depth / (rows + 0.6), width / longest);
    const turned = Math.min(most, width / (rows + 0.6), depth / longest);
    // Where both fit about as well, the one that is level on the screen wins.
    const bias = Math.abs(axes.a) >= Math.abs(axes.b) ? 1.2 : 1 / 1.2;
    const isTurned = turned > level * bias;
    const height = isTurned ? turned : level;
    if (height < least) return false;
    this.#moveTo(axes, { x, y, rotation: isTurned ? 90 : 0, upright: true }, height / CAPITAL, height / CAPITAL);
    if (ground) this.#fillLabel(longest * CAPITAL, (rows + 0.6) * CAPITAL, ground);
    lines.forEach((line, index) => {
      const [left, base] = [-this.#widthOf(line) / 2, CAPITAL * (0.5 + LINE_PITCH * (index - (lines.length - 1) / 2))];
      this.context.fillText(line, left, base);
    });
    return true;
  }
}
