// The tables of tools and work offsets, to edit in place.

import { machine } from "./api.js";
import { forbid, liveField, onPress } from "./controls.js";
import { all, byId, inputById, make, setPressed, setText, whenChanged } from "./dom.js";
import { lengthOf, tables } from "./kept.js";
import { refusal, send, state, watch } from "./link.js";
import { note } from "./notes.js";
import { page } from "./pages.js";
import { readCount, readLength, readNumber, showCoordinate, unitOf } from "./units.js";

/** @typedef {{element: HTMLElement, show: () => void}} Part */

/**
 * @param {string} name
 * @param {() => number} get
 * @param {(value: number) => Promise<unknown>} set
 * @param {number} axis whose unit it has
 * @returns {Part}
 */
function numberCell(name, get, set, axis = 0) {
  const field = make("input", { "aria-label": name });
  const show = liveField(field, async (text) => {
    const [before, value] = [get(), readNumber(text) * unitOf(axis).mm];
    await set(value);
    note(`${name} is now ${showCoordinate(axis, value)} ${unitOf(axis).name}`, () => set(before));
  });
  return { element: make("td", {}, field), show: () => show(showCoordinate(axis, get())) };
}

/** @param {string} name @param {Part[]} cells @param {() => boolean} isCurrent @returns {Part} */
function row(name, cells, isCurrent = () => false) {
  const element = make("tr", {}, make("th", { scope: "row" }, name), ...cells.map((it) => it.element));
  const show = () => {
    element.classList.toggle("current", isCurrent());
    for (const cell of cells) cell.show();
  };
  return { element, show };
}

/** @param {string[]} names */
const head = (names) => make("tr", {}, ...names.map((name) => make("th", { scope: "col" }, name)));

/** The table alone does not change the length that is applied. @param {number} tool @param {number} mm */
async function setLength(tool, mm) {
  const isApplied = state.tool === tool && state.tool_length_mm === lengthOf(tool);
  await send("set_tool", { tool, length_mm: mm });
  if (isApplied) await send("load_tool", { tool });
}

/** @param {number} tool */
function toolRow(tool) {
  const radiusMm = () => tables.tools.find((it) => it.tool === tool)?.radius_mm ?? 0;
  const load = make("button", { type: "button", "aria-label": `Tool ${tool} is in the spindle` });
  onPress(load, () => send("load_tool", { tool }));
  const showLoad = () => {
    const isApplied = state.tool === tool && state.tool_length_mm === lengthOf(tool);
    setPressed(load, isApplied);
    setText(load, isApplied ? "In use" : state.tool === tool ? "Apply" : "Use");
  };
  const cells = [
    numberCell(`Length of tool ${tool}`, () => lengthOf(tool), (mm) => setLength(tool, mm)),
    numberCell(`Diameter of tool ${tool}`, () => 2 * radiusMm(), (mm) => send("set_tool", { tool, radius_mm: mm / 2 })),
    { element: make("td", {}, load), show: showLoad },
  ];
  return row(`T${tool}`, cells, () => state.tool === tool);
}

/** @param {string} name @param {() => number[]} get */
function shownRow(name, get) {
  const cells = machine.axes.map((_, axis) => {
    const element = make("td");
    return { element, show: () => setText(element, showCoordinate(axis, get()[axis])) };
  });
  return row(name, cells);
}

const offsetRows = [
  ...tables.systems.map(({ system }, index) => {
    const cells = machine.axes.map((letter, axis) =>
      numberCell(
        `${letter.toUpperCase()} of ${system}`,
        () => tables.systems[index].origin_mm[axis],
        (value) => send("set_origin", { system, origin_mm: { [letter]: value } }),
        axis,
      ),
    );
    return row(system, cells, () => state.work_system === system);
  }),
  shownRow("G28", () => tables.g28_mm),
  shownRow("G30", () => tables.g30_mm),
  shownRow("G92", () => tables.g92_mm),
];
const axisNames = machine.axes.map((letter) => letter.toUpperCase());
byId("offset-table").style.setProperty("--axes", `${axisNames.length}`);
byId("offset-table").classList.toggle("rotary", axisNames.length > 3);
byId("offset-table").append(head(["", ...axisNames]), ...offsetRows.map((it) => it.element));

/** @type {Part[]} */
let toolRows = [];
const makeToolRows = whenChanged(() => {
  toolRows = tables.tools.map(({ tool }) => toolRow(tool));
  const rows = toolRows.length ? [head(["", "Length", "Diameter", ""]), ...toolRows.map((it) => it.element)] : [];
  byId("tool-table").replaceChildren(...rows);
});

onPress("add-tool", async () => {
  const tool = readCount(inputById("tool-number").value, "a tool's number");
  if (tables.tools.some((it) => it.tool === tool)) throw new Error(`tool ${tool} is in the table already`);
  await send("set_tool", { tool, length_mm: 0, radius_mm: 0 });
  inputById("tool-number").value = "";
});
onPress("unload-tool", () => send("load_tool", { tool: 0 }));
onPress("touch-off", async () => {
  const { tool } = state;
  await send("touch_off_tool", { tool, z_mm: readLength(inputById("touch-off-z").value) });
  await send("load_tool", { tool });
  note(`the length of tool ${tool} is set and applied`);
});
onPress("clear-g92", () => send("clear_g92"));

watch(() => {
  if (page !== "tables") return;
  makeToolRows(tables.tools.map((it) => it.tool));
  for (const { show } of [...toolRows, ...offsetRows]) show();
  for (const control of all("#tables td > *, #add-tool, #unload-tool, #clear-g92")) forbid(control, refusal("line"));
  setText("touch-off-name", state.tool ? `Tip of T${state.tool}` : "Tip");
  forbid("touch-off", refusal("line") ?? (state.tool ? null : "first say which tool is in the spindle, with Use"));
});
