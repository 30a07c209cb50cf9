// The program that the page shows: its check, its picture, and the line that is selected.

import { ask, fetchRoute, machine } from "./api.js";
import { keepFetched } from "./fetched.js";
import { refresh, state, watch } from "./link.js";
import { recall, remember } from "./preferences.js";

export const RAPID = 0x80;

/** @type {Check | null} */
export let check = null;
/** @type {Picture | null} */
export let picture = null;
/** The program and the revision that these two are of. */
export let loaded = { id: 0, revision: 0 };
/** With the vertex at which it was picked, if it was. */
export let selected = { line: 0, vertex: 0 };
let wantsPart = machine.draws_on_part && recall("on part", true);
let showsJob = false;
let shownName = "";

export const isJobOn = () => state.job?.stage === "checking" || state.job?.stage === "running";

/** The open one, unless the operator has gone back to the job. */
export const shownProgram = () => (isJobOn() && (showsJob || !state.program) ? state.job?.program : state.program);

/** The job, if it is of the program that is shown. */
export const shownJob = () => (state.job?.program.id === shownProgram()?.id ? state.job : null);

/** @param {boolean} isSo */
export function showJob(isSo) {
  showsJob = isSo;
  refresh();
}

/** Between the path on the part and that in the machine. */
export function switchFrame() {
  wantsPart = !wantsPart;
  remember("on part", wantsPart);
  refresh();
}

export const isOnPart = () => picture?.isOnPart ?? wantsPart;

/** @param {number} line @param {number} vertex */
export function select(line, vertex = 0) {
  selected = { line, vertex };
  refresh();
}

/** @param {ArrayBuffer} bytes @param {boolean} isOnPart @returns {Picture} */
function readPicture(bytes, isOnPart) {
  const [count, axes, isPlanned] = new Uint32Array(bytes, 0, 3);
  const at = (/** @type {number} */ column) => 12 + 4 * count * column;
  const floats = (/** @type {number} */ column) => new Float32Array(bytes, at(column), count);
  return {
    count,
    isPlanned: isPlanned === 1,
    isOnPart,
    x: floats(0),
    y: floats(1),
    z: floats(2),
    line: new Uint32Array(bytes, at(axes), count),
    feed: floats(axes + 1),
    time: floats(axes + 2),
    flags: new Uint8Array(bytes, at(axes + 3), count),
  };
}

// Nothing of one program may pass for another's.
watch(() => {
  const program = shownProgram();
  if (program?.id !== loaded.id) [check, picture] = [null, null];
  if ((program?.name ?? "") !== shownName) selected = { line: 0, vertex: 0 };
  shownName = program?.name ?? "";
  showsJob &&= isJobOn();
});

keepFetched(
  () => `${shownProgram()?.id} ${shownProgram()?.revision} ${wantsPart}`,
  async () => {
    const [program, onPart] = [shownProgram(), wantsPart];
    if (!program?.revision) return;
    const [found, bytes] = await Promise.all([
      ask(`open/${program.id}`),
      fetchRoute(`open/${program.id}/${onPart ? "path-on-part" : "path"}`).then((response) => response.arrayBuffer()),
    ]);
    [check, picture, loaded] = [found.check, readPicture(bytes, onPart), program];
    selected = { line: selected.line, vertex: 0 };
  },
);
