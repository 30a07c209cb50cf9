// Jogs by buttons, touch and keys. A continuous one lasts only while this page keeps asking for it.

import { machine } from "./api.js";
import { forbid, isForbidden, liveField, onPress } from "./controls.js";
import { byId, inputById, make, setPressed, setShown, setText } from "./dom.js";
import { isLinked, refresh, refusal, send, watch } from "./link.js";
import { complain } from "./notes.js";
import { showsJogger } from "./pages.js";
import { recall, remember } from "./preferences.js";
import { isRotary, readRate, showFeed, unit } from "./units.js";

/** The controller ends a jog after 300 ms without it. */
const KEEP_MS = 80;
const CONTINUOUS = 4;
/** @typedef {Record<string, number>} Direction */
/** Label, direction, row, column and key. @type {[string, Direction, number, number, string?][]} */
const BUTTONS = [
  ["X−", { x: -1 }, 2, 1, "ArrowLeft"],
  ["X+", { x: 1 }, 2, 3, "ArrowRight"],
  ["Y−", { y: -1 }, 3, 2, "ArrowDown"],
  ["Y+", { y: 1 }, 1, 2, "ArrowUp"],
  ["Z−", { z: -1 }, 3, 5, "PageDown"],
  ["Z+", { z: 1 }, 1, 5, "PageUp"],
  ["↖", { x: -1, y: 1 }, 1, 1],
  ["↗", { x: 1, y: 1 }, 1, 3],
  ["↙", { x: -1, y: -1 }, 3, 1],
  ["↘", { x: 1, y: -1 }, 3, 3],
];
const ROTARY = machine.axes.filter((_, axis) => isRotary(axis));
/** These stand in a row of their own. @type {typeof BUTTONS} */
const TURNS = ROTARY.flatMap((letter, at) => [
  [`${letter.toUpperCase()}−`, { [letter]: -1 }, 1, 2 * at + 1],
  [`${letter.toUpperCase()}+`, { [letter]: 1 }, 1, 2 * at + 2],
]);
/** @param {Direction} direction */
const onlyTurns = (direction) => !(direction.x || direction.y || direction.z);

/** The same place in another unit is another distance, so a switch goes back to this. */
const USUAL_STEP = 1;
let step = recall("jog step", 2);
let stepUnit = unit;
let feedMmPerMin = recall("jog feed", 1000);
let feedDegPerMin = recall("turning feed", 1000);
/** The buttons that are down, by the pointer or the key that holds each. @type {Map<string, typeof buttons[0]>} */
const held = new Map();
/** Counts the changes of `held`. */
let changes = 0;
let keeper = 0;
/** The controller takes one command at a time. @type {Promise<unknown>} */
let lastCommand = Promise.resolve();

/** @param {string} command @param {string} field @param {Direction} way @param {() => boolean} isWanted */
function sendInTurn(command, field, way, isWanted) {
  const feed = () => (onlyTurns(way) ? feedDegPerMin : feedMmPerMin);
  const sendIt = async () => isWanted() && send(command, { [field]: way, feed_mm_per_min: feed() });
  lastCommand = lastCommand.then(sendIt).catch(complain);
}

function followHeld() {
  const change = ++changes;
  if (keeper) send("end_jog").catch(() => {});
  clearInterval(keeper);
  keeper = 0;
  const down = new Set(held.values());
  for (const it of buttons) it.button.classList.toggle("down", down.has(it));
  /** @type {Direction} */
  const direction = {};
  for (const [axis, way] of [...down].flatMap((it) => Object.entries(it.direction))) {
    direction[axis] = Math.sign((direction[axis] ?? 0) + way);
  }
  if (!Object.values(direction).some(Boolean)) return;
  sendInTurn("jog", "direction", direction, () => change === changes);
  keeper = setInterval(() => send("keep_jogging").catch(releaseAll), KEEP_MS);
}

/** @param {string} holder @param {typeof buttons[0]} pressed */
function press(holder, pressed) {
  if (isForbidden(pressed.button)) return;
  if (step === CONTINUOUS) {
    held.set(holder, pressed);
    return followHeld();
  }
  const size = unit.steps[step] * (onlyTurns(pressed.direction) ? 1 : unit.mm);
  const distances = Object.entries(pressed.direction).map(([axis, way]) => [axis, way * size]);
  const change = changes;
  sendInTurn("jog_by", "distance_mm", Object.fromEntries(distances), () => change === changes);
}

/** @param {string} holder */
function release(holder) {
  if (held.delete(holder)) followHeld();
}

/** Also drops the steps that have not been sent yet. */
function releaseAll() {
  held.clear();
  followHeld();
}

/** @param {number} chosen */
function chooseStep(chosen) {
  releaseAll();
  step = Math.min(Math.max(chosen, 0), CONTINUOUS);
  remember("jog step", step);
  refresh();
}

const buttons = [...BUTTONS, ...TURNS].map(([label, direction, row, column, key]) => {
  const name = Object.entries(direction).map(([axis, way]) => axis.toUpperCase() + (way > 0 ? "+" : "-"));
  const attributes = { type: "button", class: name.length > 1 ? "diagonal" : "", "aria-label": `Jog ${name.join(" ")}` };
  const button = make("button", attributes, label);
  button.style.gridArea = `${row} / ${column}`;
  return { button, direction, key };
});
for (const it of buttons) {
  it.button.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    // A finger that slides off must let go, as a mouse does.
    it.button.releasePointerCapture(event.pointerId);
    press(`pointer ${event.pointerId}`, it);
  });
  for (const name of /** @type {const} */ (["pointerup", "pointercancel", "pointerleave"])) {
    it.button.addEventListener(name, (event) => release(`pointer ${event.pointerId}`));
  }
  it.button.addEventListener("contextmenu", (event) => event.preventDefault());
}
const stepShown = make("span");
stepShown.style.gridArea = "2 / 2";
for (const { button, direction } of buttons) byId(onlyTurns(direction) ? "turns" : "pad").append(button);
byId("pad").append(stepShown);
for (const id of ["turns", "turning"]) setShown(id, ROTARY.length > 0);

const steps = [0, 1, 2, 3, CONTINUOUS].map((index) => {
  const button = make("button", { type: "button" });
  onPress(button, () => chooseStep(index));
  return button;
});
byId("steps").append(...steps);

const showJogFeed = liveField(inputById("jog-feed"), (text) => {
  feedMmPerMin = readRate(text) * unit.mm;
  remember("jog feed", feedMmPerMin);
  refresh();
});
const showTurningFeed = liveField(inputById("turning-feed"), (text) => {
  feedDegPerMin = readRate(text);
  remember("turning feed", feedDegPerMin);
  refresh();
});
onPress("home", () => send("home"));

addEventListener("keydown", (event) => {
  const { key, code, target } = event;
  // With some modifiers down, the release of a key is never told.
  if (key === "Escape" || event.ctrlKey || event.altKey || event.metaKey) return releaseAll();
  if (!showsJogger() || (target instanceof Element && target.closest("input, select, #stage"))) return;
  if (key === "[" || key === "]") return chooseStep(step + (key === "]" ? 1 : -1));
  const isPressKey = key === " " || key === "Enter";
  const pressed = buttons.find((it) => it.key === key || (isPressKey && it.button === target));
  if (!pressed) return;
  event.preventDefault();
  if (!event.repeat) press(code, pressed);
});
addEventListener("keyup", ({ code }) => release(code));
for (const name of ["blur", "pagehide"]) addEventListener(name, releaseAll);
for (const name of ["visibilitychange", "contextmenu"]) {
  document.addEventListener(name, (event) => event.defaultPrevented || releaseAll());
}
for (const id of ["hold", "stop"]) byId(id).addEventListener("pointerdown", releaseAll);

watch(() => {
  if (held.size > 0 && (!isLinked || !showsJogger())) releaseAll();
  if (stepUnit !== unit) {
    stepUnit = unit;
    if (step !== CONTINUOUS) chooseStep(USUAL_STEP);
  }
  for (const { button } of buttons) forbid(button, refusal("jog"));
  steps.forEach((button, index) => {
    setText(button, index === CONTINUOUS ? "Continuous" : `${unit.steps[index]}`);
    setPressed(button, index === step);
  });
  const turn = ROTARY.length > 0 ? ` or ${unit.steps[step]}°` : "";
  setText(stepShown, step === CONTINUOUS ? "while held" : `${unit.steps[step]} ${unit.name}${turn}`);
  const topFeed = (/** @type {boolean} */ turns) =>
    Math.max(...machine.top_feed_mm_per_min.filter((_, axis) => isRotary(axis) === turns).map((it) => it ?? Infinity));
  showJogFeed(showFeed(Math.min(feedMmPerMin, topFeed(false))));
  if (ROTARY.length > 0) showTurningFeed(Math.min(feedDegPerMin, topFeed(true)).toFixed(0));
  setText("jog-feed-unit", `${unit.name}/min`);
  forbid("home", refusal("home"));
});
