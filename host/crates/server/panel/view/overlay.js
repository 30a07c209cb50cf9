// What is drawn over the path: the travel, the origin, the selected line and the tool.

import { machine } from "../api.js";
import { lengthOf } from "../kept.js";
import { check, isOnPart } from "../program.js";

const AXIS_COLOURS = ["#e5484d", "#30a46c", "#3e8ef7"];
const AXIS_PX = 38;
const TOOL_PX = 34;

/** Where the tool's tip can go. An axis with no limit is given the range of `otherwise`.
 * @param {State} state @param {Box} otherwise @returns {Box} */
export function reachOf(state, otherwise) {
  const ends = (/** @type {"min" | "max"} */ end) =>
    otherwise[end].map((usual, axis) => {
      const mm = machine.travel_mm[end][axis];
      return mm === null ? usual : mm - (axis === 2 ? state.tool_length_mm : 0);
    });
  return { min: ends("min"), max: ends("max") };
}

/** A program that applies lengths is drawn with them, also once G49 has ended it. @param {State} state */
export function tipOf({ position_mm: [x, y, z], on_part_mm, tool, tool_length_mm }) {
  if (on_part_mm && isOnPart()) return on_part_mm;
  return [x, y, z - (tool_length_mm || (check?.applies_tool_length ? lengthOf(tool) : 0))];
}

/** @param {Box} box */
function edgesOf({ min, max }) {
  const corner = (/** @type {number} */ bits) => [0, 1, 2].map((axis) => (bits >> axis & 1 ? max : min)[axis]);
  const corners = [0, 1, 2, 3, 4, 5, 6, 7];
  return corners.flatMap((from) => [1, 2, 4].filter((bit) => !(from & bit)).map((bit) => [corner(from), corner(from | bit)]));
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {import("./camera.js").Camera} camera
 * @param {{state: State, part: Box, marked: number[][][], cut: number[][][], ink: Record<string, string>}} scene
 */
export function drawOverlay(canvas, camera, { state, part, marked, cut, ink }) {
  const scale = devicePixelRatio;
  const [width, height] = [camera.widthPx, camera.heightPx].map((px) => Math.round(px * scale));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  if (!pen) return;
  pen.setTransform(scale, 0, 0, scale, 0, 0);
  pen.clearRect(0, 0, camera.widthPx, camera.heightPx);
  Object.assign(pen, { lineCap: "round", font: "600 13px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  const project = camera.projection();
  /** @param {number[][][]} lines @param {string} strokeStyle @param {number} lineWidth */
  const stroke = (lines, strokeStyle, lineWidth) => {
    Object.assign(pen, { strokeStyle, lineWidth }).beginPath();
    for (const [from, to] of lines) {
      pen.moveTo(...project(from));
      pen.lineTo(...project(to));
    }
    pen.stroke();
  };

  pen.setLineDash([1, 4]);
  if (!isOnPart() && machine.travel_mm.min.slice(0, 3).some((it) => it !== null)) stroke(edgesOf(reachOf(state, part)), ink.accent, 1.2);
  pen.setLineDash([]);
  stroke(cut, ink.done, 2.5);
  stroke(marked, ink.ink, 3.5);

  const origin = state.work_origin_mm.slice(0, 3);
  const along = (/** @type {number} */ axis, /** @type {number} */ px) =>
    origin.map((mm, it) => mm + (it === axis ? px / camera.pxPerMm : 0));
  const [originX, originY] = project(origin);
  AXIS_COLOURS.forEach((colour, axis) => {
    const [x, y] = project(along(axis, AXIS_PX + 9));
    if (Math.hypot(x - originX, y - originY) < 10) return;
    stroke([[origin, along(axis, AXIS_PX)]], colour, 2);
    pen.fillStyle = colour;
    pen.fillText("XYZ"[axis], x, y);
  });
  pen.fillStyle = ink.faint;
  pen.fillText(state.work_system, originX - 18, originY + 12);

  const [x, y] = project(tipOf(state));
  const heightPx = TOOL_PX * Math.cos(camera.pitch);
  Object.assign(pen, { fillStyle: state.spindle.direction === "off" ? ink.faint : ink.wait, strokeStyle: ink.ink, lineWidth: 1.5 });
  pen.beginPath();
  pen.ellipse(x, y - heightPx, 8, 8 * Math.abs(Math.sin(camera.pitch)), 0, Math.PI, heightPx < 8 ? 3 * Math.PI : 2 * Math.PI);
  if (heightPx >= 8) pen.lineTo(x, y);
  pen.closePath();
  pen.fill();
  pen.stroke();
}
