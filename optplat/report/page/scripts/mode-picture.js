/** Paints one instant of a mode in 3D on a plain canvas, from the back to the front. See modes.py for the data. */

import { backToFront } from "page/box-order.js";
import { channelsOf, colourOf } from "page/fields.js";

/** @typedef {{ref: string, corners: number[][], height: number, side: string, colour: string}} Box */
/** @typedef {{hertz: number, lifts: number[], planes: number[][]}} ModeShape */

/**
 * @typedef {object} Modes
 * @property {number[][]} points
 * @property {number[][]} cells
 * @property {number[][]} outline
 * @property {number[][]} supports
 * @property {number} thickness
 * @property {Box[]} boxes
 * @property {ModeShape[]} modes
 * @property {import("page/fields.js").Legend} legend
 */

/**
 * @typedef {object} Camera
 * @property {number} azimuth In radians. At 0 the board's x axis points to the right.
 * @property {number} elevation In radians. Under 0 the bottom is seen.
 * @property {number} zoom At 1 the whole board is seen.
 */

const SWING = 0.045; // the largest deflection shown, over the board's diagonal
const WALL_LIGHT = [0.66, 0.82]; // of a box's colour, on its two pairs of walls
const INK = "#1a1a1a";
const LAMINATE_EDGE = "#55506e";
const MESH_LINE = "#8f8aa8";
const SUPPORT = "#30343a";
const MARK = "#0050c8";
const LABEL_PIXELS = 14;

/** Return the mean of some numbers. @param {number[]} values */
function mean(values) {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/** Return the centre of some points. @param {number[][]} points */
function centreOf(points) {
  return [0, 1].map((axis) => mean(points.map((point) => point[axis])));
}

/** Add a polygon to the path. @param {CanvasRenderingContext2D} context @param {number[][]} points */
function trace(context, points) {
  context.moveTo(points[0][0], points[0][1]);
  for (let index = 1; index < points.length; index++) context.lineTo(points[index][0], points[index][1]);
  context.closePath();
}

/** Fill polygons with one colour.
 * @param {CanvasRenderingContext2D} context @param {number[][][]} polygons @param {string} colour */
function fill(context, polygons, colour) {
  context.beginPath();
  for (const polygon of polygons) trace(context, polygon);
  context.fillStyle = colour;
  context.fill();
}

/** Return the walls between two rings on the screen that face the viewer, each with the index of its first corner.
 * @param {number[][]} lower @param {number[][]} upper */
function wallsSeen(lower, upper) {
  const walls = [];
  for (let corner = 0; corner < lower.length; corner++) {
    const next = (corner + 1) % lower.length;
    const [x, y] = lower[corner];
    const turn = (lower[next][0] - x) * (upper[corner][1] - y) - (lower[next][1] - y) * (upper[corner][0] - x);
    if (turn < 0) walls.push({ corner, points: [lower[corner], lower[next], upper[next], upper[corner]] });
  }
  return walls;
}

/** A board in one of its modes. */
export class ModePicture {
  #data;
  #shape;
  #centre;
  #diagonal;
  #cellColours;
  #boxes;
  #sortedFor = Number.NaN;
  /** @type {{cells: number[], top: number[], bottom: number[]}} */
  #order = { cells: [], top: [], bottom: [] };

  /** @param {Modes} data @param {number} mode */
  constructor(data, mode) {
    this.#data = data;
    this.#shape = data.modes[mode];
    const ranges = [0, 1].map((axis) => data.points.map((point) => point[axis]));
    this.#centre = ranges.map((values) => (Math.min(...values) + Math.max(...values)) / 2);
    this.#diagonal = Math.hypot(...ranges.map((values) => Math.max(...values) - Math.min(...values)));
    const lifts = data.cells.map((cell) => mean(cell.map((point) => this.#shape.lifts[point])));
    this.#cellColours = lifts.map((lift) => colourOf(data.legend, Math.abs(lift)));
    this.#boxes = data.boxes.map((box) => ({
      ...box,
      centre: centreOf(box.corners),
      walls: WALL_LIGHT.map((light) => `rgb(${channelsOf(box.colour).map((channel) => Math.round(light * channel))})`),
    }));
  }

  /** Put the cells and each side's boxes in the order of painting. @param {number} azimuth */
  #sort(azimuth) {
    const [cos, sin] = [Math.cos(azimuth), Math.sin(azimuth)];
    const turned = (/** @type {number[]} */ [x, y]) => [x * cos + y * sin, y * cos - x * sin];
    const { cells, points, boxes } = this.#data;
    const depths = cells.map((cell) => turned(centreOf(cell.map((point) => points[point])))[1]);
    const order = backToFront(boxes.map((box) => box.corners.map(turned)));
    this.#order = {
      cells: [...cells.keys()].sort((one, other) => depths[other] - depths[one]),
      top: order.filter((box) => boxes[box].side === "top"),
      bottom: order.filter((box) => boxes[box].side !== "top"),
    };
    this.#sortedFor = azimuth;
  }

  /** Return the function from a point in mm to its pixel. Zooming closes in on `target`.
   * @param {HTMLCanvasElement} canvas @param {Camera} camera @param {number[]} target */
  #projection({ width, height }, { azimuth, elevation, zoom }, target) {
    const [cos, sin] = [Math.cos(azimuth), Math.sin(azimuth)];
    const [rise, depth] = [Math.cos(elevation), Math.sin(elevation)];
    const tallest = this.#boxes.reduce((most, box) => Math.max(most, box.height), 0);
    const tall = this.#diagonal * (Math.abs(depth) + SWING * rise) + tallest * rise;
    const scale = 0.97 * zoom * Math.min(width / this.#diagonal, height / Math.max(tall, 0.65 * this.#diagonal));
    const [x0, y0] = this.#centre.map((centre, axis) => target[axis] + (centre - target[axis]) / Math.max(zoom, 1));
    return (/** @type {number} */ x, /** @type {number} */ y, /** @type {number} */ z) => [
      width / 2 + scale * ((x - x0) * cos + (y - y0) * sin),
      height / 2 - scale * (((y - y0) * cos - (x - x0) * sin) * depth + z * rise),
    ];
  }

  /** Return the pixels of a box's corners on the board and at its lid. It stands upright on the tilted board.
   * @param {number} index @param {number} swing In mm. @param {(x: number, y: number, z: number) => number[]} project */
  #cornersOf(index, swing, project) {
    const { corners, centre, height, side } = this.#boxes[index];
    const [lift, slopeX, slopeY] = this.#shape.planes[index].map((value) => swing * value);
    const outwards = side === "top" ? 1 : -1;
    const up = (outwards * height) / Math.hypot(slopeX, slopeY, 1);
    const feet = [];
    const lid = [];
    for (const [x, y] of corners) {
      const z = lift + slopeX * (x - centre[0]) + slopeY * (y - centre[1]) + (outwards * this.#data.thickness) / 2;
      feet.push(project(x, y, z));
      lid.push(project(x - slopeX * up, y - slopeY * up, z + up));
    }
    return { feet, lid, walls: outwards > 0 ? wallsSeen(feet, lid) : wallsSeen(lid, feet) };
  }

  /** Paint the laminate, with its supports on the face that is seen.
   * @param {CanvasRenderingContext2D} context @param {number[][]} top @param {number[][]} bottom The points' pixels.
   * @param {boolean} seesTop */
  #paintBoard(context, top, bottom, seesTop) {
    const { cells, outline, supports } = this.#data;
    const on = (/** @type {number[][]} */ face, /** @type {number[]} */ ring) => ring.map((point) => face[point]);
    const face = seesTop ? top : bottom;
    const edges = outline.flatMap((ring) => wallsSeen(on(bottom, ring), on(top, ring)).map((wall) => wall.points));
    const rings = outline.map((ring) => on(face, ring));
    fill(context, edges, LAMINATE_EDGE);
    fill(context, rings, MESH_LINE); // it shows in the seams between the cells
    for (const cell of this.#order.cells) fill(context, [on(face, cells[cell])], this.#cellColours[cell]);
    context.beginPath();
    for (const ring of rings) trace(context, ring);
    context.stroke();
    const marks = supports.map((ring) => on(face, ring));
    fill(context, marks, SUPPORT);
  }

  /** Outline a box and name it, even where something hides it.
   * @param {CanvasRenderingContext2D} context @param {string} ref @param {number[][][]} faces The lid comes first.
   * @param {number} pixel The size of a CSS pixel. */
  #mark(context, ref, faces, pixel) {
    const [x, y] = centreOf(faces[0]);
    const labelY = Math.max(y - 2.5 * LABEL_PIXELS * pixel, 1.5 * LABEL_PIXELS * pixel);
    context.beginPath();
    for (const face of faces) trace(context, face);
    context.moveTo(x, y);
    context.lineTo(x, labelY);
    context.font = `bold ${LABEL_PIXELS * pixel}px sans-serif`;
    context.textAlign = "center";
    context.textBaseline = "bottom";
    Object.assign(context, { strokeStyle: "white", lineWidth: 4 * pixel });
    context.stroke();
    context.strokeText(ref, x, labelY);
    Object.assign(context, { strokeStyle: MARK, fillStyle: INK, lineWidth: 2 * pixel });
    context.stroke();
    context.fillText(ref, x, labelY);
  }

  /** Paint the whole canvas.
   * @param {CanvasRenderingContext2D} context @param {Camera} camera
   * @param {number} phase In radians. At 0 the deflection is at its largest.
   * @param {string | null} selected The reference of the part to mark. */
  paint(context, camera, phase, selected) {
    if (camera.azimuth !== this.#sortedFor) this.#sort(camera.azimuth);
    const marked = selected ? this.#boxes.findIndex((box) => box.ref === selected) : -1;
    const project = this.#projection(context.canvas, camera, this.#boxes[marked]?.centre ?? this.#centre);
    const swing = SWING * this.#diagonal * Math.cos(phase);
    const { points, thickness } = this.#data;
    const [top, bottom] = [thickness / 2, -thickness / 2].map((z) =>
      points.map(([x, y], point) => project(x, y, z + swing * this.#shape.lifts[point])),
    );
    const paintBoxes = (/** @type {number[]} */ indices) => {
      for (const index of indices) {
        const box = this.#boxes[index];
        const { lid, walls } = this.#cornersOf(index, swing, project);
        fill(context, [lid], box.colour);
        context.stroke();
        for (const wall of walls) fill(context, [wall.points], box.walls[wall.corner % 2]);
      }
    };
    const seesTop = camera.elevation >= 0;
    const pixel = window.devicePixelRatio;
    context.clearRect(0, 0, context.canvas.width, context.canvas.height);
    Object.assign(context, { strokeStyle: INK, lineWidth: 0.7, lineJoin: "round" });
    paintBoxes(seesTop ? this.#order.bottom : this.#order.top);
    this.#paintBoard(context, top, bottom, seesTop);
    paintBoxes(seesTop ? this.#order.top : this.#order.bottom);
    if (marked >= 0) {
      const { lid, walls } = this.#cornersOf(marked, swing, project);
      this.#mark(context, this.#boxes[marked].ref, [lid, ...walls.map((wall) => wall.points)], pixel);
    }
  }
}
