/**
 * The interactive page. It takes over the markup of shell.html, and shows what `page_data` gives.
 *
 * It fires "select" with `{target, byUser}`, and "drag", "drop" and "dragcancel" with `{target, pose}`.
 * It fires "layer" when the user chooses one.
 */

import { BoardMap } from "page/board-map.js";
import { legendsOf, showChanges, showNoVerdict, showTitleBlock, showVerdict, textAt } from "page/captions.js";
import { byId, find } from "page/dom.js";
import { Dragging } from "page/dragging.js";
import { Gestures } from "page/gestures.js";
import { listenToKeys } from "page/keys.js";
import { Links } from "page/links.js";
import { ModeTab } from "page/mode-tab.js";
import { Panel } from "page/panel.js";
import { picturesOf } from "page/printing.js";
import { bringIntoSight, Review } from "page/review.js";
import { isOn, keyOf, Stage } from "page/stage.js";
import { Toolbar } from "page/toolbar.js";
import { placeText } from "page/wording.js";

/** @import { Overlay, Scene } from "page/painter.js" */
/** @import { Item } from "page/stage.js" */
/** @import { PageData, Point, Pose, Target } from "page/types.js" */

const ZOOM_STEP = 1.5;

export class Viewer extends EventTarget {
  /** Whether something may be dragged. It is asked only on the last stage. @type {(target: Target) => boolean} */
  canDrag = () => false;
  /** Paints in mm of the board, above the layer and below the parts. Call `redraw` after a change. @type {Overlay | null} */
  overlay = null;
  /** An element near the top of the card, and one over a corner of the map. The viewer never clears them. */
  cardSlot = byId("card-slot");
  mapSlot = byId("map-slot");

  /** @type {PageData | null} */
  #data = null;
  /** @type {Stage[]} */
  #stages = [];
  /** @type {Stage | null} */
  #stage = null;
  /** @type {Target | null} */
  #selected = null;
  /** @type {string | null} */
  #stale = null;
  /** Where the pointer is on the map. @type {Point | null} */
  #pointer = null;
  #links = new Links([]);
  #map = new BoardMap(
    find("map", HTMLCanvasElement),
    () => this.#scene(),
    () => this.#readOut(),
  );
  #toolbar = new Toolbar(
    () => this.#refresh(),
    () => this.dispatchEvent(new Event("layer")),
  );
  #modeTab = new ModeTab();
  #panel = new Panel(
    (item) => this.#choose(item),
    () => this.#map.redrawNotes(),
  );
  #review = new Review(
    (key) => this.#chooseByKey(key),
    () => (this.#data ? picturesOf(this.#data, this.#stages, this.#toolbar) : []),
  );
  #dragging = new Dragging({
    allows: (target) => this.#isOnLastStage && this.canDrag(target),
    poseOf: (target) => this.poseOf(target),
    tell: (name, detail) => {
      this.redraw();
      this.#readOut();
      this.dispatchEvent(new CustomEvent(name, { detail }));
    },
  });

  constructor() {
    super();
    new Gestures(this.#map, this.#dragging, {
      pick: (item) => this.#select(item?.target ?? null, false, true),
      point: (pixel) => {
        this.#pointer = pixel;
        this.#readOut();
      },
    });
    const actions = this.#actions();
    listenToKeys(this.#map, this.#dragging, actions);
    const buttons = { "zoom-in": "+", "zoom-out": "-", "zoom-fit": "0", "to-help": "?" };
    for (const [id, key] of Object.entries(buttons)) byId(id).addEventListener("click", actions[key]);
  }

  /** What is selected, or null. */
  get selected() {
    return this.#selected;
  }

  /** Where the pointer is on the board, or else the middle of the map. */
  get aim() {
    const { camera } = this.#map;
    return this.#pointer ? camera.toBoard(this.#pointer) : camera.centre;
  }

  /** Show new data. The camera, the side, the layer, the selection and a drag in progress stay. @param {PageData} data */
  show(data) {
    const isFirst = !this.#data;
    this.#data = data;
    this.#stages = data.stages.map((stage) => new Stage(stage));
    this.#links = new Links(this.#stages.toReversed().flatMap((stage) => stage.items));
    this.#dragging.reset();
    this.#toolbar.offer(data);
    showTitleBlock(data.title_block);
    showChanges(data.changes, this.#links);
    this.#showVerdict();
    this.#review.link(this.#links);
    this.#refresh();
    if (this.#selected && !this.#stages.some((stage) => stage.find(this.#selected))) this.select(null);
    if (isFirst) this.#open();
  }

  /** Replace the review document. @param {string} html as `review_html` gives it */
  showReview(html) {
    this.#review.replace(html);
    if (this.#data) this.#review.link(this.#links);
    this.#review.mark(this.#stage?.find(this.#selected) ?? null);
  }

  /** @param {Target | null} target @param {{reveal?: boolean}} options `reveal` turns and moves the map to it */
  select(target, { reveal = false } = {}) {
    this.#select(target, reveal, false);
  }

  /** Return where something is drawn on the last stage, or null if it is not there. @param {Target} target */
  poseOf(target) {
    return this.#dragging.poses.get(keyOf(target)) ?? this.#stages.at(-1)?.find(target)?.pose ?? null;
  }

  /** Draw something elsewhere than it lies. @param {Target} target @param {Pose} pose */
  setPose(target, pose) {
    this.#dragging.set(target, pose);
    this.redraw();
  }

  /** Draw everything where it lies. */
  resetPoses() {
    this.#dragging.reset();
    this.redraw();
  }

  redraw() {
    this.#map.redraw();
  }

  /** Show a text in place of the verdict, and dim the figures. Null ends that. @param {string | null} text */
  setStale(text) {
    if (text === this.#stale) return;
    // The banner keeps its height, or the map would jump under a drag.
    const banner = byId("verdict");
    banner.style.minHeight = text === null ? "" : `${banner.getBoundingClientRect().height}px`;
    this.#stale = text;
    document.body.classList.toggle("stale", text !== null);
    this.#showVerdict();
  }

  get #isOnLastStage() {
    return this.#stage === this.#stages.at(-1);
  }

  /** @returns {Scene | null} */
  #scene() {
    const stage = this.#stage;
    if (!stage) return null;
    const { side, field, switches } = this.#toolbar;
    const poses = this.#isOnLastStage ? this.#dragging.poses : new Map();
    const overlay = this.#isOnLastStage ? this.overlay : null;
    return {
      stage,
      side,
      field,
      switches,
      poses,
      overlay,
      selected: stage.find(this.#selected),
      found: this.#panel.found,
    };
  }

  /** Return what each key does. @returns {Record<string, () => void>} */
  #actions() {
    const { camera } = this.#map;
    const toolbar = this.#toolbar;
    /** @param {number} factor, or 0 to fit */
    const zoom = (factor) => () => {
      if (factor) camera.zoom(factor);
      else camera.fit();
      this.#map.follow();
    };
    const weakest = () => this.#stage?.weakest.map(({ item }) => item) ?? [];
    return {
      "+": zoom(ZOOM_STEP),
      "=": zoom(ZOOM_STEP),
      "-": zoom(1 / ZOOM_STEP),
      0: zoom(0),
      f: () => toolbar.turnTo(toolbar.side === "top" ? "bottom" : "top"),
      b: () => this.#data && toolbar.goTo(toolbar.stageIndex + 1),
      m: () => this.#modeTab.toggle(),
      l: () => toolbar.nextLayer(),
      n: () => this.#chooseNext(weakest()),
      p: () => this.#chooseNext(weakest().reverse()),
      s: () => this.#chooseNext(this.#stage?.mounts ?? []),
      enter: () => this.#choose(this.#map.itemAt({ x: camera.width / 2, y: camera.height / 2 })),
      escape: () => this.#select(null, false, true),
      "/": () => {
        this.#panel.field.focus();
        this.#panel.field.select();
      },
      "?": () => find("help", HTMLDialogElement).showModal(),
    };
  }

  /** Open on the side of the weakest part. */
  #open() {
    const weakest = this.#stage?.weakest[0]?.item ?? this.#stage?.parts[0];
    if (weakest?.side === "bottom") this.#toolbar.turnTo("bottom");
    this.#map.measure();
  }

  /** Bring the page into line with the toolbar's choices. */
  #refresh() {
    if (!this.#data) return;
    const { camera } = this.#map;
    const { stageIndex, side, field, switches } = this.#toolbar;
    const stage = this.#stages[stageIndex];
    camera.isMirrored = side === "bottom";
    if (stage !== this.#stage) {
      this.#stage = stage;
      if (!this.#isOnLastStage) this.#dragging.cancel();
      camera.whole = stage.bounds;
      if (camera.isFitted && !this.#dragging.target) camera.fit();
      this.#modeTab.offer(stage.data.modes);
      this.#panel.showStage(stage);
      this.#showSelection(false);
    }
    // The key is that of all stages, so that the map keeps its size between them.
    byId("legends").replaceChildren(...legendsOf(this.#data, this.#stages, field, switches.colours));
    this.#map.hovered = null;
    this.redraw();
  }

  #showVerdict() {
    const last = this.#stages.at(-1);
    if (this.#stale === null && this.#data && last) showVerdict(this.#data.banner, last, this.#links);
    else showNoVerdict(this.#stale ?? "");
  }

  #readOut() {
    const scene = this.#scene();
    const pixel = this.#pointer;
    if (!scene || !this.#data) return;
    const held = this.#dragging.target && this.poseOf(this.#dragging.target);
    if (held) {
      byId("readout").textContent = `Centre at ${placeText(this.#data.axes, held)}`;
      return;
    }
    const text = pixel && textAt(scene, this.#data.axes, this.#map.camera.toBoard(pixel), this.#map.itemAt(pixel));
    byId("readout").textContent = text ?? (scene.side === "bottom" ? "The bottom, seen from below" : "");
  }

  /** @param {boolean} isNew */
  #showSelection(isNew) {
    const item = this.#stage?.find(this.#selected) ?? null;
    if (this.#data) this.#panel.showCard(item, this.#data.axes, isNew);
    this.#links.addTo(byId("card-body"));
    this.#review.mark(item);
    this.#modeTab.select(item?.part?.ref ?? null);
    this.#map.redrawNotes();
  }

  /** @param {Target | null} target @param {boolean} reveal @param {boolean} byUser */
  #select(target, reveal, byUser) {
    const isOther = (target && keyOf(target)) !== (this.#selected && keyOf(this.#selected));
    if (isOther) this.#dragging.cancel();
    this.#selected = target;
    if (target && reveal) this.#reveal(target);
    this.#showSelection(true);
    if (isOther) this.dispatchEvent(new CustomEvent("select", { detail: { target, byUser } }));
  }

  /** Go to a stage and a side that has the target, and bring it into the picture. @param {Target} target */
  #reveal(target) {
    const index = this.#stages.findLastIndex((stage) => stage.find(target));
    if (index >= 0 && !this.#stage?.find(target)) this.#toolbar.goTo(index);
    const item = this.#stage?.find(target);
    if (!item) return;
    if (item.side !== "both" && !isOn(item, this.#toolbar.side)) this.#toolbar.turnTo(item.side);
    this.#map.camera.reveal(this.#scene()?.poses.get(item.key) ?? item.pose, item.reach);
    this.redraw();
  }

  /** Select what the user has named, show it, and hand the keys to the map. @param {Item | null} item */
  #choose(item) {
    this.#select(item?.target ?? null, true, true);
    if (!item) return;
    this.#map.canvas.focus({ preventScroll: true });
    const { top } = byId("toolbar").getBoundingClientRect();
    if (top < 0) bringIntoSight(byId("toolbar"), "start");
  }

  /** @param {string} key */
  #chooseByKey(key) {
    this.#choose(this.#stages.flatMap((stage) => stage.items).find((item) => item.key === key) ?? null);
  }

  /** Choose the one that follows the selection, or else the first. @param {Item[]} items */
  #chooseNext(items) {
    const selected = this.#stage?.find(this.#selected);
    const index = selected ? items.indexOf(selected) : -1;
    if (items.length) this.#choose(items[(index + 1) % items.length]);
  }
}
