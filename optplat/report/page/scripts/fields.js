/** Draws a layer of the map from its values, reads the value at a point, and makes legends. See fields.py. */

/**
 * @typedef {object} Legend A colour scale.
 * @property {string} title
 * @property {string} note
 * @property {number[]} ticks
 * @property {string[]} labels
 * @property {string[][]} bands The colours at which the band between two ticks starts and ends.
 */

/**
 * @typedef {object} GridData
 * @property {number[]} bounds
 * @property {number} columns
 * @property {number} rows
 * @property {number} low
 * @property {number} high
 * @property {string} values
 * @property {number[][][]} outline
 */

/**
 * @typedef {object} FieldData
 * @property {string} title
 * @property {string} kind
 * @property {string} side
 * @property {string} unit
 * @property {Legend} legend
 * @property {GridData[]} grids
 * @property {number[][][]} blocked
 */

const STEPS = 2 ** 16 - 1;
const PICTURE_PIXELS = 400_000;
const SHADES = 32; // in each band
const HATCHES = 90; // across the board
const THREE_DIGITS = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

/** Return the red, green and blue of a colour such as #ff8000. @param {string} colour */
export function channelsOf(colour) {
  return [1, 3, 5].map((start) => Number.parseInt(colour.slice(start, start + 2), 16));
}

/** Return the 2D context of a new canvas. @param {number} width @param {number} height */
export function newContext(width, height) {
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  return /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
}

/** Return the path of closed rings of points. @param {number[][][]} rings */
function pathOf(rings) {
  return new Path2D(rings.map((ring) => `M${ring.join(" ")}Z`).join(""));
}

/** Return the red, green and blue of one shade of a scale. @param {Legend} legend @param {number} shade */
function channelsOfShade(legend, shade) {
  const [start, end] = legend.bands[Math.floor(shade / SHADES)].map(channelsOf);
  const share = (shade % SHADES) / (SHADES - 1);
  return start.map((channel, index) => Math.round(channel + share * (end[index] - channel)));
}

/** Return the shades of a scale from its lowest value to its highest, as RGBA bytes. @param {Legend} legend */
function paletteOf(legend) {
  const length = legend.bands.length * SHADES;
  return new Uint8Array(Array.from({ length }, (_, shade) => [...channelsOfShade(legend, shade), 255]).flat());
}

/** Return the index of a value's shade in the palette. @param {number[]} ticks @param {number} value */
function shadeOf(ticks, value) {
  let band = 0;
  while (band < ticks.length - 2 && value >= ticks[band + 1]) band++;
  const share = (value - ticks[band]) / (ticks[band + 1] - ticks[band]);
  return band * SHADES + Math.round(Math.min(Math.max(share, 0), 1) * (SHADES - 1));
}

/** Return the CSS colour of one value. @param {Legend} legend @param {number} value */
export function colourOf(legend, value) {
  return `rgb(${channelsOfShade(legend, shadeOf(legend.ticks, value))})`;
}

/** Return a new element. @param {string} tag @param {string} text @param {Partial<CSSStyleDeclaration>} style */
export function styled(tag, text, style) {
  const element = document.createElement(tag);
  element.textContent = text;
  Object.assign(element.style, style);
  return element;
}

/** Return the legend of a scale, such as that of the parts' colours. @param {Legend} legend */
export function legendOf(legend) {
  const count = legend.bands.length;
  const stops = legend.bands.map(
    ([start, end], band) => `${start} ${(100 * band) / count}%, ${end} ${(100 * (band + 1)) / count}%`,
  );
  const bar = styled("div", "", {
    height: "0.8em",
    margin: `0.2em ${50 / (count + 1)}% 0`,
    outline: "1px solid #8888",
    background: `linear-gradient(to right, ${stops.join(", ")})`,
  });
  bar.style.setProperty("print-color-adjust", "exact");
  const labels = styled("div", "", { display: "flex", fontSize: "0.85em", textAlign: "center" });
  labels.append(...legend.labels.map((label) => styled("span", label, { flex: "1 1 0", minWidth: "0" })));
  const element = styled("div", "", { width: "25em", maxWidth: "100%" });
  element.className = "legend";
  element.append(styled("div", legend.title, {}), bar, labels, styled("small", legend.note, {}));
  return element;
}

/** A field's values on one board. */
class Grid {
  /** @param {GridData} data */
  constructor(data) {
    const { low, high } = data;
    const bytes = new DataView(Uint8Array.from(atob(data.values), (letter) => letter.charCodeAt(0)).buffer);
    this.values = Float32Array.from(
      { length: data.rows * data.columns },
      (_, index) => low + ((high - low) * bytes.getUint16(2 * index, true)) / STEPS,
    );
    this.columns = data.columns;
    this.rows = data.rows;
    this.left = data.bounds[0];
    this.bottom = data.bounds[1];
    this.width = data.bounds[2] - this.left;
    this.height = data.bounds[3] - this.bottom;
    this.outline = pathOf(data.outline);
    /** @type {HTMLCanvasElement | null} */
    this.picture = null;
  }

  /** Interpolate the value at shares of the width and the height. @param {number} across @param {number} up */
  at(across, up) {
    const { values, columns, rows } = this;
    const column = Math.min(Math.max(Math.floor(across * (columns - 1)), 0), columns - 2);
    const row = Math.min(Math.max(Math.floor(up * (rows - 1)), 0), rows - 2);
    const right = across * (columns - 1) - column;
    const first = row * columns + column;
    const below = values[first] + right * (values[first + 1] - values[first]);
    const above = values[first + columns] + right * (values[first + columns + 1] - values[first + columns]);
    return below + (up * (rows - 1) - row) * (above - below);
  }

  /** Return its picture, the lowest row first. It is finer than the grid, so a limit is a smooth line.
   * @param {Legend} legend */
  paint(legend) {
    const pixelsPerMm = Math.sqrt(PICTURE_PIXELS / (this.width * this.height));
    const width = Math.ceil(this.width * pixelsPerMm);
    const height = Math.ceil(this.height * pixelsPerMm);
    const image = new ImageData(width, height);
    const pixels = new Uint32Array(image.data.buffer);
    const palette = new Uint32Array(paletteOf(legend).buffer);
    for (let row = 0; row < height; row++) {
      for (let column = 0; column < width; column++) {
        const value = this.at((column + 0.5) / width, (row + 0.5) / height);
        pixels[row * width + column] = palette[shadeOf(legend.ticks, value)];
      }
    }
    const context = newContext(width, height);
    context.putImageData(image, 0, 0);
    return context.canvas;
  }
}

/** One layer of the map. A stage is the index of a board: 0 before, and 1 after. */
export class Field {
  #data;
  #blocked;
  #probe = newContext(1, 1);
  /** @type {Grid[]} */
  #grids = [];

  /** @param {FieldData} data */
  constructor(data) {
    this.#data = data;
    this.#blocked = pathOf(data.blocked);
    this.title = data.title;
    this.kind = data.kind;
    this.side = data.side;
  }

  /** Return a stage's grid, which is unpacked when it is first needed. @param {number} stage */
  #grid(stage) {
    this.#grids[stage] ??= new Grid(this.#data.grids[stage]);
    return this.#grids[stage];
  }

  /** Draw it on a context that is transformed to board mm.
   * @param {CanvasRenderingContext2D} context @param {number} stage */
  draw(context, stage) {
    const grid = this.#grid(stage);
    grid.picture ??= grid.paint(this.#data.legend);
    context.save();
    context.clip(grid.outline);
    context.drawImage(grid.picture, grid.left, grid.bottom, grid.width, grid.height);
    if (this.#data.blocked.length) this.#hatch(context, grid);
    context.restore();
  }

  /** Hatch where a screw has no room. @param {CanvasRenderingContext2D} context @param {Grid} grid */
  #hatch(context, { left, bottom, width, height }) {
    const pitch = (width + height) / HATCHES;
    context.clip(this.#blocked);
    context.beginPath();
    for (let x = left - height; x < left + width; x += pitch) {
      context.moveTo(x, bottom);
      context.lineTo(x + height, bottom + height);
    }
    context.lineWidth = pitch / 12;
    context.strokeStyle = "#0007";
    context.stroke();
  }

  /** Return the value at a point in mm, or null off the board.
   * @param {number} stage @param {number} x @param {number} y */
  valueAt(stage, x, y) {
    const grid = this.#grid(stage);
    if (!this.#probe.isPointInPath(grid.outline, x, y)) return null;
    return grid.at((x - grid.left) / grid.width, (y - grid.bottom) / grid.height);
  }

  /** Return the value at a point in mm with its unit, or an empty text off the board.
   * @param {number} stage @param {number} x @param {number} y */
  textAt(stage, x, y) {
    const value = this.valueAt(stage, x, y);
    if (value === null) return "";
    const format = this.kind === "strain" || this.kind === "temperature" ? WHOLE : THREE_DIGITS;
    const text = `${format.format(value)} ${this.#data.unit}`;
    return this.#probe.isPointInPath(this.#blocked, x, y) ? `${text}; no room for a screw` : text;
  }

  /** Return a new element with its legend. */
  legend() {
    const legend = this.#data.legend;
    const hatching = this.#data.blocked.length ? " Hatched: no room for a screw." : "";
    return legendOf({ ...legend, note: legend.note + hatching });
  }
}
