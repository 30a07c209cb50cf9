// The recordings, and what all parts of the page share.
"use strict";

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @type {Facts} */
const facts = JSON.parse(byId("facts").textContent);

const PLANNER_COLOURS = [
  "#1f5fa8", "#e07b00", "#1b9e77", "#b0459b", "#7a5c1e", "#39b4d8", "#8c8c00", "#e0527a", "#6a4fd0", "#444444",
];
const FONT = { family: "system-ui, sans-serif", size: 11, color: "#1c2430" };
/** @type {Partial<Plotly.LayoutAxis>} */
const AXIS = { gridcolor: "#e9ecf1", zeroline: false, automargin: false, exponentformat: "none" };
const MODE_BAR = { bgcolor: "#ffffffcc", color: "#8a93a0", activecolor: "#1c2430" };
/** @type {Partial<Plotly.Config>} */
const PLOT_SETTINGS = {
  displaylogo: false,
  showTips: false,
  doubleClick: "autosize",
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d"]],
};

/**
 * Greens for speeds, blues for accelerations, warm colours for jerks.
 * @type {Record<string, string>}
 */
const BOUND_COLOURS = {
  "programmed feed": "#a8dba0",
  "axis.x.velocity": "#3f9d4f",
  "axis.y.velocity": "#1d6b36",
  "axis.z.velocity": "#8aa62b",
  "path.velocity": "#27b394",
  "axis.x.acceleration": "#2f6fd0",
  "axis.y.acceleration": "#86bdf2",
  "axis.z.acceleration": "#1b2f7d",
  "path.tangential_acceleration": "#35c3dc",
  "path.normal_acceleration": "#5b7f9c",
  "axis.x.jerk": "#e8590c",
  "axis.y.jerk": "#f9bf3b",
  "axis.z.jerk": "#9c2b1f",
  "path.feed_jerk": "#f5988a",
  "path.tangential_jerk": "#b9803f",
  "path.normal_jerk": "#e0337a",
  "axis.a.velocity": "#5fcf80",
  "axis.b.velocity": "#0f4d45",
  "axis.c.velocity": "#c3d64a",
  "axis.a.acceleration": "#5a5fe0",
  "axis.b.acceleration": "#0d6b8c",
  "axis.c.acceleration": "#b4c0fa",
  "axis.a.jerk": "#d62f2f",
  "axis.b.jerk": "#6e4012",
  "axis.c.jerk": "#ffd9a0",
  "tolerance.chord_mm": "#7b3fb8",
  "tolerance.contour_mm": "#c9a3ec",
  "no limit": "#d9dde3",
  "at rest": "#4a505a",
};

/** @param {string} text */
function decode(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes;
}

/** @param {Element} block */
function inflate(block) {
  const packed = new Blob([decode(block.textContent)]).stream();
  return new Response(packed.pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

/**
 * Undoes `pack` of mod.rs.
 * @param {Element} block
 */
async function unpackColumn(block) {
  const bytes = new Uint8Array(await inflate(block));
  const count = bytes.length / 4;
  const words = new Uint32Array(count);
  for (let i = 0, word = 0; i < count; i++) {
    const step = bytes[i] | (bytes[count + i] << 8) | (bytes[2 * count + i] << 16) | (bytes[3 * count + i] << 24);
    word = (word + step) | 0;
    words[i] = word;
  }
  return words;
}

/**
 * @param {Run} run
 * @param {number} index
 */
async function unpackRun(run, index) {
  await Promise.all([...document.querySelectorAll(`script[id^="${index}-"]`)].map(async (block) => {
    const [name, words] = [block.id.split("-")[1], await unpackColumn(block)];
    Object.assign(run, { [name]: /line$|binding/i.test(name) ? words : new Float32Array(words.buffer) });
  }));
  run.count = run.x.length;
  run.time = new Float64Array(run.count);
  for (let i = 0; i < run.count; i++) {
    const first = i * run.ticks_per_point;
    const last = Math.min(first + run.ticks_per_point - 1, run.ticks);
    run.time[i] = ((first + last) / 2) * facts.period_s;
  }
  run.colour = PLANNER_COLOURS[index % PLANNER_COLOURS.length];
  run.isOverlaid = true;
}

// They have only their facts until `unpack` is done.
const runs = /** @type {Run[]} */ (facts.runs);

// Starts Plotly, and gives each run its columns.
async function unpack() {
  const [plotly] = await Promise.all([inflate(byId("plotly")), ...runs.map(unpackRun)]);
  document.head.append(element("script", {}, new TextDecoder().decode(plotly)));
}

/** @type {Choice} */
const choice = { run: runs[0], view: "XY", frame: "machine", along: runs.length > 1 ? "distance" : "time", range: null };

/**
 * The first index whose value is not below `value`, in a column that never falls.
 * @param {ArrayLike<number>} column
 * @param {number} value
 */
function indexOf(column, value) {
  let [low, high] = [0, column.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (column[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * The points of a run within the chosen range and one beyond each end, as [first, end).
 * @param {Run} run
 */
function pointsInRange(run) {
  if (!choice.range) return [0, run.count];
  const [first, last] = choice.range.map((value) => indexOf(run[choice.along], value));
  return [Math.max(first - 1, 0), Math.min(last + 1, run.count)];
}

/**
 * The least and the greatest number of a column, NaN aside.
 * @param {ArrayLike<number>} column
 */
function extent(column) {
  let [least, most] = [Infinity, -Infinity];
  for (let i = 0; i < column.length; i++) {
    if (column[i] < least) least = column[i];
    if (column[i] > most) most = column[i];
  }
  return [least, most];
}

/**
 * @param {number} value
 * @param {number} decimals
 */
function fixed(value, decimals) {
  /** @type {Intl.NumberFormatOptions} */
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals, signDisplay: "negative" };
  return value.toLocaleString("en-US", digits);
}

/** @param {number} share */
const percent = (share) => `${fixed(100 * share, 1)}%`;

/**
 * A speed as the number of an F word.
 * @param {number} mmPerS
 */
function feed(mmPerS) {
  const value = mmPerS * facts.feed_per_mm_per_s;
  return fixed(value, value < 99.95 ? 1 : 0);
}

/**
 * Strings among the children become text nodes, never markup.
 * @param {string} tag
 * @param {object} properties
 * @param {...(Node | string)} children
 */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/**
 * A plot's area within its margins, and the pointer's place in it.
 * @param {HTMLElement} plot
 * @param {Margin} margin
 * @param {PointerEvent} [event]
 */
function areaOf(plot, margin, event) {
  const box = plot.getBoundingClientRect();
  const [width, height] = [box.width - margin.l - margin.r, box.height - margin.t - margin.b];
  const [x, y] = event ? [event.clientX - box.left - margin.l, event.clientY - box.top - margin.t] : [0, 0];
  return { width, height, x, y, isInside: x >= 0 && x <= width && y >= 0 && y <= height };
}

/** @param {string} id */
const plotById = (id) => /** @type {Plot} */ (byId(id));

/** @param {HTMLElement} plot */
const sizeOf = (plot) => ({ width: plot.clientWidth, height: plot.clientHeight });
