// What the check has found in the program, and the start from a line.

import { ask, machine } from "./api.js";
import { forbid, onPress } from "./controls.js";
import { byId, make, sentence, setShown, setText, whenChanged } from "./dom.js";
import { refusal, state, watch } from "./link.js";
import { check, isJobOn, loaded, select, selected, shownJob, shownProgram } from "./program.js";
import { isRotary, showCoordinate, showTime, unit } from "./units.js";

/** @param {number} count @param {string} what */
const counted = (count, what) => `${count} ${what}${count === 1 ? "" : "s"}`;

/** @param {Finding} finding */
function rowOf(finding) {
  const { severity, file, line, program_line, message, help } = finding;
  const name = file.split("/").pop();
  const place = `Line ${program_line}${name === shownProgram()?.name ? "" : `, in line ${line} of ${name}`}`;
  const isFault = severity === "error";
  const button = make(
    "button",
    { type: "button", class: isFault ? "fault" : "" },
    make("b", {}, `${place}${isFault ? "" : ", warning"}: `),
    `${message}${help ? `. ${sentence(help)}` : ""}`,
  );
  onPress(button, () => select(program_line));
  return make("li", {}, button);
}

/** @param {Box} extent */
function showExtents({ min, max }) {
  const { min: low, max: high } = machine.travel_mm;
  const head = ["", "Needs", "to", "Travel", "to"].map((text) => make("th", {}, text));
  /** @param {number} axis @param {number | null} value */
  const cell = (axis, value, isBeyond = false) =>
    make("td", { class: isBeyond ? "error" : "" }, value === null ? "no limit" : showCoordinate(axis, value));
  const rows = machine.axes.map((letter, axis) =>
    make(
      "tr",
      {},
      make("th", {}, letter.toUpperCase()),
      cell(axis, min[axis], min[axis] < (low[axis] ?? -Infinity)),
      cell(axis, max[axis], max[axis] > (high[axis] ?? Infinity)),
      cell(axis, low[axis]),
      cell(axis, high[axis]),
    ),
  );
  const units = isRotary(rows.length - 1) ? `${unit.name} and degrees` : unit.name;
  const caption = make("caption", { class: "hint" }, `Extents in machine coordinates, ${units}`);
  byId("extents").replaceChildren(caption, make("tr", {}, ...head), ...rows);
}

const showCheck = whenChanged(() => {
  const findings = [...(check?.diagnostics ?? [])].sort((a, b) => a.severity.localeCompare(b.severity));
  const unjudged = (check?.unjudged ?? []).map((text) => make("li", { class: "hint" }, `${sentence(text)}.`));
  byId("findings").replaceChildren(...findings.map(rowOf), ...unjudged);
  setShown("facts", check);
  setText("entry-text", sentence(check?.entry ?? `starting at line ${shownProgram()?.first_line}`));
  const faults = findings.filter((it) => it.severity === "error").length;
  byId("verdict").classList.toggle("error", faults > 0);
  if (!check) return setText("verdict", shownProgram() ? "Checking…" : "No program is open");
  const warnings = findings.length > faults ? `, ${counted(findings.length - faults, "warning")}` : "";
  const unread = check.complete ? "" : ". The rest could not be read";
  setText("verdict", `${faults ? counted(faults, "fault") : "No faults"}${warnings}${unread}`);
  const tools = check.tools.length ? check.tools.map((tool) => `T${tool}`).join(" ") : "no tool change";
  const time = check.motion_s === null ? [] : [`${showTime(check.motion_s)} of motion`];
  setText("facts-title", sentence([...time, tools].join(" · ")));
  showExtents(check.extent_mm);
});

/** The lines need the room while they run. */
const foldFacts = whenChanged(() => byId("facts").toggleAttribute("open", !(isJobOn() && shownJob())));

/** @param {number} line */
const startFrom = (line) => ask(`open/${shownProgram()?.id}/first-line`, "POST", { line });

onPress("from-line", () => startFrom(selected.line));
onPress("from-top", () => startFrom(1));
onPress("reload", () => ask(`open/${shownProgram()?.id}/reload`, "POST"));

watch(() => {
  const program = shownProgram();
  const runs = Boolean(isJobOn() && shownJob());
  showCheck(program?.id, check && [loaded.id, loaded.revision], unit.name);
  foldFacts(runs);
  setShown("outdated", program?.file_changed && program.id === state.program?.id);
  const why = !program ? "no program is open" : runs ? "this program is running" : null;
  forbid("from-line", refusal() ?? why ?? (selected.line ? null : "choose a line first"));
  setShown("entry", !runs && (program?.first_line ?? 1) > 1);
});
