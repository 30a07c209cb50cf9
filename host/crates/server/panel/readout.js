// The positions, the work system, the feed, the spindle and the tool.

import { machine } from "./api.js";
import { attempt, forbid, liveField, onPress } from "./controls.js";
import { byId, make, setText } from "./dom.js";
import { lengthOf, tables } from "./kept.js";
import { refresh, refusal, send, state, watch } from "./link.js";
import { note } from "./notes.js";
import { check } from "./program.js";
import { isRotary, readNumber, showCoordinate, showFeed, showLength, switchUnit, unit, unitOf } from "./units.js";

/** @type {Record<string, string>} */
const WAYS = { off: "off", cw: "on, CW", ccw: "on, CCW" };

/** At M6 the length of the tool that went out is still applied. */
const lacksLength = () =>
  (state.tool_length_mm === 0 || state.prompt?.code === "M6") && lengthOf(state.tool) !== state.tool_length_mm;

/** @param {number} axis @param {number} value */
async function setPosition(axis, value) {
  const [letter, system] = [machine.axes[axis], state.work_system];
  const before = tables.systems.find((it) => it.system === system)?.origin_mm[axis];
  // Else a program's G43 would add the length to a zero that already holds it.
  const appliesLength = letter === "z" && lacksLength() && (check?.applies_tool_length ?? true);
  if (appliesLength) await send("load_tool", { tool: state.tool });
  await send("set_position", { position_mm: { [letter]: value } });
  const undo = () => send("set_origin", { system, origin_mm: { [letter]: before } });
  const withLength = appliesLength ? `, with the length of tool ${state.tool} applied` : "";
  const shown = showCoordinate(axis, value);
  note(`${letter.toUpperCase()} is now ${shown} in ${system}${withLength}`, before === undefined ? undefined : undo);
}

const axes = machine.axes.map((letter, axis) => {
  const name = letter.toUpperCase();
  const field = make("input", { id: `work-${letter}`, "aria-label": `Work ${name}` });
  const inMachine = make("output", { id: `machine-${letter}`, "aria-label": `Machine ${name}`, "aria-live": "off" });
  const zero = make("button", { type: "button", "aria-label": `Zero ${name}` }, "Zero");
  onPress(zero, () => setPosition(axis, 0));
  byId("axes").append(make("div", { class: isRotary(axis) ? "axis rotary" : "axis" }, make("b", {}, name), field, inMachine, zero));
  const show = liveField(field, (text) => setPosition(axis, readNumber(text) * unitOf(axis).mm));
  return { field, inMachine, zero, show };
});

const systems = /** @type {HTMLSelectElement} */ (byId("work-system"));
systems.append(...tables.systems.map(({ system }) => make("option", {}, system)));
let choices = 0;
systems.addEventListener("change", async () => {
  choices++;
  await attempt(() => send("select_system", { system: systems.value }));
  // Until the state shows it.
  setTimeout(() => choices--, 100);
});
onPress("units", () => {
  switchUnit();
  refresh();
});
if (machine.laser) setText("spindle-name", "Laser");

watch(({ position_mm, work_position_mm, work_system, spindle, tool, tool_length_mm }) => {
  axes.forEach(({ field, inMachine, zero, show }, axis) => {
    show(showCoordinate(axis, work_position_mm[axis]));
    setText(inMachine, showCoordinate(axis, position_mm[axis]));
    for (const control of [field, zero]) forbid(control, refusal("line"));
  });
  if (choices === 0 && systems.value !== work_system) {
    if (![...systems.options].some((it) => it.value === work_system)) systems.append(make("option", {}, work_system));
    systems.value = work_system;
  }
  forbid(systems, refusal("select_system"));
  setText("units", unit.name);
  // As an F word has it.
  const onlyTurns = state.feed_mm_per_min === 0 && state.turning_deg_per_min > 0;
  setText("feed", onlyTurns ? state.turning_deg_per_min.toFixed(0) : showFeed(state.feed_mm_per_min));
  setText("feed-unit", `${onlyTurns ? "°" : unit.name}/min`);
  const isOn = spindle.direction !== "off";
  setText("spindle", isOn ? spindle.speed.toFixed(0) : "0");
  setText("spindle-way", machine.laser && isOn ? "armed" : WAYS[spindle.direction]);
  for (const id of ["spindle", "spindle-way"]) byId(id).classList.toggle("on", isOn);
  setText("tool", tool ? `T${tool}` : "none");
  const length = tool_length_mm === 0 ? "no length" : `length ${showLength(tool_length_mm)}`;
  setText("tool-length", lacksLength() ? "length not applied" : length);
});
