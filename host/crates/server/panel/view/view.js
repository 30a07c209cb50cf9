// The path in 3D: decides what has to be drawn anew, and tells of the line that is selected.

import { machine } from "../api.js";
import { onPress } from "../controls.js";
import { all, byId, setAttribute, setPressed, setShown, setText, whenChanged } from "../dom.js";
import { refresh, state, watch } from "../link.js";
import { recall, remember } from "../preferences.js";
import {
  check, isJobOn, isOnPart, loaded, picture, RAPID, select, selected, shownJob, shownProgram, switchFrame,
} from "../program.js";
import { showFeed, showTime, unit } from "../units.js";
import { Camera } from "./camera.js";
import { colour, pixelOf } from "./colours.js";
import { followGestures } from "./gestures.js";
import { drawOverlay, reachOf, tipOf } from "./overlay.js";
import { Raster } from "./raster.js";

/** Yaw and pitch. @type {Record<string, number[]>} */
const VIEWS = { top: [0, Math.PI / 2], front: [0, 0], oblique: [0.45, 0.75], travel: [0.45, 0.6] };
/** What has been cut is painted at most this often, and the tool at each state. */
const REPAINT_MS = 200;
const MOST_MARKED = 5000;

const stage = byId("stage");
const camera = new Camera();
const raster = new Raster(/** @type {HTMLCanvasElement} */ (byId("raster")));
/** Null once the operator has moved the camera. @type {string | null} */
let view = "oblique";
let by = recall("colouring", "speed");
let colours = new Uint32Array();
/** @type {Box | null} */
let part = null;
/** @type {number[][][]} */
let marked = [];
/** @type {Record<string, string>} */
let ink = {};
const due = { raster: false, paint: false, frame: 0 };
let painted = { firstUncut: 0, atMs: 0 };

/** @param {Picture} of @param {number} at */
const pointOf = ({ x, y, z }, at) => [x[at], y[at], z[at]];

/** Around the cutting moves, or with none, around all. @param {Picture} of @returns {Box} */
function boxOf({ count, flags, x, y, z }) {
  const cuts = flags.some((it, at) => at > 0 && !(it & RAPID));
  const ends = [x, y, z].map((column) => {
    let [min, max] = [Infinity, -Infinity];
    for (let at = cuts ? 1 : 0; at < count; at++) {
      if (cuts && flags[at] & RAPID) continue;
      const before = column[Math.max(at - 1, 0)];
      min = Math.min(min, column[at], before);
      max = Math.max(max, column[at], before);
    }
    return [min, max];
  });
  return { min: ends.map((it) => it[0]), max: ends.map((it) => it[1]) };
}

/** @returns {Box} */
function aroundOrigin() {
  const origin = state.work_origin_mm.slice(0, 3);
  return { min: origin.map((it) => it - 50), max: origin.map((it) => it + 50) };
}

function firstUncut() {
  const job = shownJob();
  return isJobOn() && job?.program.revision === loaded.revision ? (job.vertex ?? 0) : 0;
}

function drawFrame() {
  due.frame = 0;
  if (stage.clientWidth === 0 || !ink.done) return;
  if (due.raster) {
    Object.assign(camera, { widthPx: stage.clientWidth, heightPx: stage.clientHeight });
    if (view) {
      [camera.yaw, camera.pitch] = VIEWS[view];
      camera.fit(part && view !== "travel" ? part : reachOf(state, part ?? aroundOrigin()));
    }
    raster.begin(picture, camera);
  }
  const [isNew, wasWhole, first] = [due.raster || due.paint, raster.isWhole, firstUncut()];
  if (!wasWhole) raster.drawSlice();
  const isStale = (!wasWhole || first !== painted.firstUncut) && performance.now() - painted.atMs > REPAINT_MS;
  if (isNew || isStale || wasWhole !== raster.isWhole) {
    raster.paint(colours, first, pixelOf(ink.done));
    painted = { firstUncut: first, atMs: performance.now() };
    setAttribute(stage, "data-drawn", picture ? (picture.isPlanned ? "planned" : "programmed") : null);
    if (raster.isWhole) setAttribute(stage, "data-program", picture && shownProgram()?.name || null);
  }
  due.raster = due.paint = false;
  const cut = picture && first > 0 ? [[pointOf(picture, first - 1), tipOf(state)]] : [];
  const scene = { state, part: part ?? aroundOrigin(), marked, cut: state.state === "running" ? cut : [], ink };
  drawOverlay(/** @type {HTMLCanvasElement} */ (byId("overlay")), camera, scene);
  if (!raster.isWhole || first !== painted.firstUncut) redraw();
}

/** @param {"raster" | "paint"} [what] */
function redraw(what) {
  if (what) due[what] = true;
  due.frame ||= requestAnimationFrame(drawFrame);
}

/** The pieces of a line. Where many lines share a piece, that one. @param {Picture} of @param {number} line */
function piecesOf({ count, line: lines }, line) {
  const found = [];
  for (let at = 1; at < count && found.length < MOST_MARKED; at++) if (lines[at] === line) found.push(at);
  const sharesPieces = count < (shownProgram()?.lines ?? 0) / 2;
  const shared = found.length || !sharesPieces ? -1 : lines.findIndex((it, at) => it > line && lines[at - 1] < line);
  return shared > 0 ? [shared] : found;
}

/** @param {Picture} of @param {number} line */
function whyNotDrawn(of, line) {
  const isBeyond = line > of.line[of.count - 1];
  return isBeyond && check && !check.passed ? "is not drawn: the picture ends at the first fault" : "has no move";
}

const markSelected = whenChanged(() => {
  const [of, { line, vertex }] = [picture, selected];
  const pieces = of && line ? piecesOf(of, line) : [];
  marked = of ? pieces.map((at) => [pointOf(of, at - 1), pointOf(of, at)]) : [];
  if (!of || !line) return setText("picked", "");
  if (pieces.length === 0) return setText("picked", `Line ${line} ${whyNotDrawn(of, line)}`);
  if (!of.isPlanned) return setText("picked", `Line ${line}`);
  const at = vertex || pieces.reduce((best, it) => (of.feed[it] > of.feed[best] ? it : best));
  const speed = `${vertex ? "" : "up to "}${showFeed(of.feed[at])} ${unit.name}/min`;
  const bound = machine.bounds[of.flags[at] & ~RAPID];
  const limit = bound === "no limit" || bound === "at rest" ? "" : `, set by ${bound.replace(/^prog/, "the prog")}`;
  setText("picked", `Line ${line} at ${showTime(of.time[at])}: ${speed}${limit}`);
});
const takePicture = whenChanged(() => {
  part = picture && picture.count > 1 ? boxOf(picture) : null;
  redraw("raster");
});
const recolour = whenChanged(() => {
  const coloured = colour(picture, by);
  colours = coloured.colours;
  byId("legend").replaceChildren(...coloured.legend);
  const style = getComputedStyle(stage);
  ink = Object.fromEntries(["ink", "faint", "accent", "done", "wait"].map((it) => [it, style.getPropertyValue(`--${it}`)]));
  redraw("paint");
});
const fitNewProgram = whenChanged(() => {
  view ??= "oblique";
});
const moveTool = whenChanged(redraw);

for (const button of all("#views > [data-view]")) {
  onPress(button, () => {
    view = button.dataset.view ?? null;
    if (view === "travel" && isOnPart()) switchFrame();
    redraw("raster");
    refresh();
  });
}
for (const button of all("#colouring > button")) {
  onPress(button, () => {
    by = button.dataset.by ?? by;
    remember("colouring", by);
    refresh();
  });
}
setShown("on-part", machine.draws_on_part);
onPress("on-part", switchFrame);
followGestures(stage, camera, {
  moved: () => {
    view = null;
    redraw("raster");
  },
  clicked: (xPx, yPx) => {
    const piece = raster.pick(xPx, yPx);
    select(piece && picture ? picture.line[piece] : 0, piece);
  },
});
new ResizeObserver(() => redraw("raster")).observe(stage);

watch(() => {
  const drawing = picture && [loaded.id, loaded.revision, picture.isOnPart];
  fitNewProgram(shownProgram()?.name);
  takePicture(drawing);
  recolour(drawing, by, unit.name, document.documentElement.dataset.theme);
  markSelected(drawing, selected, unit.name);
  moveTool(tipOf(state), state.work_origin_mm, state.work_system, state.spindle, state.state, selected, firstUncut());
  for (const button of all("#views > [data-view]")) setPressed(button, button.dataset.view === view);
  setPressed(byId("on-part"), isOnPart());
  for (const button of all("#colouring > button")) setPressed(button, button.dataset.by === by);
});
