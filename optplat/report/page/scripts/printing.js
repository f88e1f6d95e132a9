/** Paints the pictures of the board that stand in the review on paper, where there is no map. */

import { freshContext } from "page/board-map.js";
import { Camera } from "page/camera.js";
import { legendsOf } from "page/captions.js";
import { make } from "page/dom.js";
import { Painter } from "page/painter.js";

/** @import { Scene } from "page/painter.js" */
/** @import { Stage } from "page/stage.js" */
/** @import { Toolbar } from "page/toolbar.js" */
/** @import { PageData, Side } from "page/types.js" */

const LONGER_SIDE_PIXELS = 560;
const SHARPNESS = 2.5;

/** @param {Scene} scene @param {string} caption */
function figureOf(scene, caption) {
  const camera = new Camera();
  const { left, bottom, right, top } = scene.stage.bounds;
  const pixelsPerMm = LONGER_SIDE_PIXELS / Math.max(right - left, top - bottom);
  camera.width = (right - left) * pixelsPerMm + 60;
  camera.height = (top - bottom) * pixelsPerMm + 60;
  camera.whole = scene.stage.bounds;
  camera.isMirrored = scene.side === "bottom";
  camera.fit();
  const canvas = make("canvas");
  const painter = new Painter(freshContext(canvas, camera, SHARPNESS), camera, scene);
  painter.paintBoard();
  painter.paintNotes();
  return make("figure", "", make("figcaption", "", caption), canvas);
}

/** Return a picture of each stage and each side that has parts, with the chosen layer, and their legends.
 * @param {PageData} data @param {Stage[]} stages @param {Toolbar} toolbar */
export function picturesOf(data, stages, toolbar) {
  const hasBottom = stages.some((stage) => stage.parts.some((item) => item.side === "bottom"));
  /** @type {Side[]} */
  const sides = hasBottom || toolbar.side === "bottom" ? ["top", "bottom"] : ["top"];
  const { switches } = toolbar;
  const figures = sides.flatMap((side) =>
    stages.map((stage) => {
      const field = toolbar.fieldOn(side);
      const words = [stages.length > 1 && stage.data.title, side === "top" ? "Top" : "Bottom, seen from below"];
      const caption = [...words, stage.data.view !== null && field?.title].filter(Boolean).join(". ");
      const scene = { stage, side, field, switches, poses: new Map(), selected: null, found: [], overlay: null };
      return figureOf(scene, caption);
    }),
  );
  const legends = legendsOf(data, stages, toolbar.field, switches.colours);
  return [make("div", "views", ...figures), make("div", "legends", ...legends)];
}
