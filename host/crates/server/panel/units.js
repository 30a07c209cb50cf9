// Numbers as the operator reads and types them. The API knows only millimetres and degrees.

import { recall, remember } from "./preferences.js";

const MM = { name: "mm", mm: 1, decimals: 3, feedDecimals: 0, steps: [0.01, 0.1, 1, 10] };
const INCH = { name: "in", mm: 25.4, decimals: 4, feedDecimals: 1, steps: [0.001, 0.01, 0.1, 1] };
const DEGREE = { name: "°", mm: 1, decimals: 3 };

export let unit = recall("inches", false) ? INCH : MM;

export function switchUnit() {
  unit = unit === MM ? INCH : MM;
  remember("inches", unit === INCH);
}

/** @param {number} value @param {number} decimals */
const fixed = (value, decimals) => value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "");

/** @param {number} mm */
export const showLength = (mm) => fixed(mm / unit.mm, unit.decimals);

/** The machine's axes begin with X, Y and Z. @param {number} axis */
export const isRotary = (axis) => axis >= 3;

/** @param {number} axis */
export const unitOf = (axis) => (isRotary(axis) ? DEGREE : unit);

/** @param {number} axis @param {number} value */
export const showCoordinate = (axis, value) => fixed(value / unitOf(axis).mm, unitOf(axis).decimals);

/** @param {number} mmPerMin */
export const showFeed = (mmPerMin) => fixed(mmPerMin / unit.mm, unit.feedDecimals);

/** @param {number} seconds */
export function showTime(seconds) {
  const whole = Math.round(seconds);
  const two = (/** @type {number} */ value) => String(Math.floor(value) % 60).padStart(2, "0");
  const hours = Math.floor(whole / 3600);
  return `${hours ? `${hours}:${two(whole / 60)}` : Math.floor(whole / 60)}:${two(whole)}`;
}

/** Takes a decimal point or a decimal comma. @param {string} text */
export function readNumber(text) {
  const plain = text.trim().replace("−", "-").replace(",", ".");
  if (!/^[+-]?(\d+\.?\d*|\.\d+)$/.test(plain)) throw new Error(`“${text}” is not a number`);
  return Number(plain);
}

/** @param {string} text */
export const readLength = (text) => readNumber(text) * unit.mm;

/** For a speed or a feed, where 12,000 may mean twelve or twelve thousand. @param {string} text */
export function readRate(text) {
  if (/^\s*[1-9]\d{0,2}[.,]\d{3}\s*$/.test(text)) {
    throw new Error(`“${text}” can be read in two ways: leave out the mark for thousands`);
  }
  const rate = readNumber(text);
  if (rate <= 0) throw new Error("a speed must be more than 0");
  return rate;
}

/** @param {string} text @param {string} what */
export function readCount(text, what) {
  if (!/^\s*0*[1-9]\d{0,8}\s*$/.test(text)) throw new Error(`${what} is a whole number from 1`);
  return Number(text);
}
