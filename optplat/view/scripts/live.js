/** Starts the live page, and keeps it in step with the server's news. */

/** @import { News, ShownBoard } from "live/types.js" */
import { CardForm, whyStaying } from "live/card_form.js";
import { Dragging } from "live/dragging.js";
import { Editor } from "live/editor.js";
import { Shading } from "live/life_map.js";
import { complain, say } from "live/messages.js";
import { offerNewScrews } from "live/new_screw.js";
import { showJob, showPileSize, showPlans } from "live/plans.js";
import { showSaving } from "live/saving.js";
import { get, latestOnly, Refusal } from "live/server.js";
import { showSetup, showSetupFile } from "live/setup_panel.js";
import { byId, find } from "page/dom.js";
import { Viewer } from "page/viewer.js";

const RETRY_MS = 2000;
const PAUSE_MS = 500;

const viewer = new Viewer();
const dragging = new Dragging(viewer);
const editor = new Editor(viewer, dragging);
const cardForm = new CardForm(viewer.cardSlot);
const shading = new Shading(viewer, () => dragging.isMoving);

/** @type {News | null} */
let news = null;
/** @type {ShownBoard | null} */
let board = null;
let isConnected = true;
let tracksTimer = 0;

/** Tell whether the board may be edited now. */
function isFree() {
  return isConnected && news !== null && !news.job && !news.conflict && news.plans.length === 0;
}

/** Return what stands in the verdict's place while the verdict is not that of the board in view. */
function whyStale() {
  if (!isConnected) return "optplat does not answer, so this page is no longer kept up to date.";
  if (news?.working) return news.working;
  if (dragging.isMoving) return "Preview. The verdict follows when it is put down.";
  if (!board || !news || board.number < news.page) return "Drawing the board…";
  return board.whyNoVerdict || null;
}

function showState() {
  viewer.setStale(whyStale());
  for (const id of ["fix", "open-place", "add-screw"]) find(id, HTMLButtonElement).disabled = !isFree();
  for (const fields of byId("setup").querySelectorAll("fieldset")) fields.disabled = !isFree();
  if (board) cardForm.show(board, viewer.selected, isFree());
}

function shadeSelection() {
  const target = viewer.selected;
  shading.shade(isFree() && !board?.whyNoVerdict && target?.kind !== "hole" ? target : null);
}

/** Draw the tracks as they were rerouted, which takes the server a while. */
const showTracks = latestOnly(async (/** @type {number} */ number) => {
  const answer = await get("artwork").catch(complain);
  if (!answer?.artwork || number !== board?.number) return;
  board.data.stages[board.data.stages.length - 1].artwork = answer.artwork;
  viewer.show(board.data);
  dragging.redrawDropped();
});

function showTracksSoon() {
  clearTimeout(tracksTimer);
  tracksTimer = window.setTimeout(() => {
    if (dragging.isMoving || news?.working) showTracksSoon();
    else if (board) showTracks(board.number);
  }, PAUSE_MS);
}

const showReview = latestOnly(async (/** @type {number} */ number) => {
  const review = await get("review").catch(complain);
  if (review && number === board?.number) viewer.showReview(review.html);
});

// The review's charts would hold up the previews, so they are drawn only for a user who scrolls down to them.
const reviewWatcher = new IntersectionObserver(
  (sightings) => {
    if (!(board && sightings.some((each) => each.isIntersecting))) return;
    reviewWatcher.disconnect();
    showReview(board.number);
  },
  { rootMargin: "-2px" },
);

async function showLatestBoard() {
  /** @type {ShownBoard} */
  const latest = await get("board");
  if (board && latest.number <= board.number) return;
  board = latest;
  viewer.show(board.data);
  document.body.classList.toggle("unjudged", board.whyNoVerdict !== "");
  viewer.showReview(board.whyNoVerdict ? "" : "<p>The design review is being written…</p>");
  reviewWatcher.disconnect();
  reviewWatcher.observe(byId("review"));
  dragging.redrawDropped();
  showSetup(board.setup);
  showPileSize(board.setup.pileSize);
  shadeSelection();
  showTracksSoon();
  showState();
}

/** @param {News} latest */
async function showNews(latest) {
  const hasNewMessage = latest.message && latest.message.id !== news?.message?.id;
  if (hasNewMessage || (news?.message && !latest.message)) say(latest.message?.lines ?? [], latest.message?.level);
  news = latest;
  showJob(news.job);
  showPlans(news);
  showSaving(news, isFree());
  showSetupFile(news.setupFile);
  showState();
  if (news.page !== board?.number) await showLatestBoard();
  editor.show(news, isFree());
}

async function followNews() {
  for (;;) {
    try {
      const latest = await get(`news?after=${isConnected && news ? news.version : -1}`);
      isConnected = true;
      await showNews(latest);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      isConnected = false;
      showState();
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

viewer.canDrag = (target) => isFree() && board !== null && !whyStaying(board, target);
viewer.addEventListener("select", () => {
  shadeSelection();
  showState();
});
dragging.catchUp = showLatestBoard;
dragging.addEventListener("change", showState);
offerNewScrews(viewer);
followNews();
