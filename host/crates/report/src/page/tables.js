// All that the page says in words and numbers.
"use strict";

const tables = (() => {
  /** @param {number} value */
  const seconds = (value) => `${fixed(value, 3)} s`;
  /** @param {Run} run */
  const costsOf = (run) => facts.bounds.flatMap((name) => (run.costs[name] ? [{ name, ...run.costs[name] }] : []));

  /** @param {string} colour */
  function swatch(colour) {
    return element("span", { className: "swatch", style: `background:${colour}` });
  }

  /**
   * @param {string} tag
   * @param {(Node | string | (Node | string)[])[]} cells
   */
  function row(tag, cells, className = "") {
    return element("tr", { className }, ...cells.map((cell) => element(tag, {}, ...[cell].flat())));
  }

  /**
   * @param {number} value
   * @param {string} unit
   */
  function quantity(value, unit) {
    if (unit === "mm/s") return `${feed(value)} ${facts.feed_unit} = ${fixed(value, 1)} mm/s`;
    return unit === "mm" ? `${fixed(1000 * value, 3)} µm` : `${fixed(value, 1)} ${unit}`;
  }

  /** @param {Run} run */
  function breaches(run) {
    /** @param {Cost} cost */
    const excess = ({ peak, allowed }) => (peak && allowed ? peak.value / allowed - 1 : 0);
    const broken = costsOf(run).filter((cost) => cost.broken).sort((a, b) => excess(b) - excess(a));
    return broken.map((cost) => `${cost.name} by ${percent(excess(cost))}`);
  }

  function showHeader() {
    const { run } = choice;
    const figures = `${run.planner} planner: ${seconds(run.motion_s)}, ${fixed(run.distance_mm, 1)} mm`;
    document.title = `${facts.program}: knotfeed report`;
    byId("program").textContent = facts.program;
    byId("summary").textContent = [
      facts.machine,
      `${figures}, ${fixed(run.ticks, 0)} ticks`,
      `knotfeed ${facts.version}`,
    ].join(" · ");
    const broken = runs.length === 1 && breaches(run).join(", ");
    byId("alert").textContent = [run.end && `The run did not finish: ${run.end}.`, broken && `It broke ${broken}.`]
      .filter(Boolean).join(" ");
    byId("limits-title").textContent = runs.length > 1 ? `Limits under ${run.planner}` : "Limits";
    byId("grain").textContent = run.ticks_per_point === 1 ? ""
      : `Each point of the plots stands for ${run.ticks_per_point} ticks, and holds their peaks.`;
  }

  /** @param {(tick: number) => void} zoomTo */
  function showLimits(zoomTo) {
    const { motion_s } = choice.run;
    /** @param {number} value */
    const time = (value) => (value > 0 ? [seconds(value), percent(value / motion_s)] : ["", ""]);
    /** @param {Cost & { name: string }} cost */
    const cells = ({ name, allowed, unit, peak, binding_s, lost_s }) => [
      [swatch(BOUND_COLOURS[name]), name],
      ...time(binding_s),
      ...time(lost_s < 5e-4 ? 0 : lost_s),
      allowed ? quantity(allowed, unit) : "",
      peak ? quantity(peak.value, unit) : "",
      peak && allowed ? percent(peak.value / allowed) : "",
      peak && peak.value > 0
        ? element("button", { onclick: () => zoomTo(peak.tick) }, `${seconds(peak.tick * facts.period_s)}, line ${peak.line}`)
        : "",
    ];
    const costs = costsOf(choice.run).sort((a, b) => b.binding_s - a.binding_s);
    byId("limit-table").replaceChildren(
      row("th", ["Limit", "Binds for", "of the time", "Costs", "of the time", "Allowed", "Peak", "of the limit", "Peak at"]),
      ...costs.map((cost) => row("td", cells(cost), cost.broken ? "broken" : "")),
    );
  }

  /** @param {(run: Run) => void} choose */
  function showPlanners(choose) {
    /** @type {(run: Run, name: string) => string} */
    const error = (run, name) => (run.costs[name]?.peak ? quantity(run.costs[name].peak.value, "mm") : "");
    const errors = ["chord", "contour"].filter((name) => runs[0].costs[`tolerance.${name}_mm`]);
    /** @param {Run} run */
    const cells = (run) => {
      const radio = { type: "radio", name: "run", checked: run === choice.run, onchange: () => choose(run) };
      const overlay = () => {
        run.isOverlaid = !run.isOverlaid;
        choose(choice.run);
      };
      const faults = [run.end && `did not finish: ${run.end}`, ...breaches(run)].filter(Boolean);
      const verdict = faults.join(", ") || "none";
      const isRanked = !run.end && !runs[0].end && runs[0].motion_s > 0;
      return [
        element("label", {}, element("input", radio), " ", swatch(run.colour), run.planner),
        element("input", { type: "checkbox", checked: true, ariaLabel: `Overlay ${run.planner}`, onchange: overlay }),
        run.end ? "" : seconds(run.motion_s),
        isRanked ? percent(run.motion_s / runs[0].motion_s) : "",
        ...errors.map((name) => error(run, `tolerance.${name}_mm`)),
        element("span", { className: faults.length ? "broken" : "", title: verdict }, verdict),
      ];
    };
    byId("planners").hidden = runs.length === 1;
    byId("planner-table").replaceChildren(
      row("th", ["Planner", "Overlay", "Time", `of ${runs[0].planner}`, ...errors.map((name) => `Peak ${name} error`), "Broken limits"]),
      ...runs.map((run) => row("td", cells(run))),
    );
  }

  /** @param {number} i */
  function showPoint(i) {
    const { run } = choice;
    const [line, first, last] = [run.line[i], run.firstLine[i], run.lastLine[i]];
    /** @param {(mmPerS: number) => string} show */
    const speeds = (show) => [...new Set([run.slowest[i], run.fastest[i]].map(show))].join(" to ");
    const speed = `${speeds(feed)} ${facts.feed_unit} = ${speeds((mmPerS) => fixed(mmPerS, 1))} mm/s`;
    const isSeen = !Number.isNaN(run.fastest[i]);
    byId("pointer-line").textContent = line ? `Line ${line}: ${facts.lines[line] ?? ""}` : "Before the first move";
    byId("pointer-facts").textContent = [
      first < last && `among lines ${first} to ${last}`,
      seconds(run.time[i]),
      [run.x, run.y, run.z, run.a, run.b, run.c]
        .flatMap((column, axis) => (column ? [`${"XYZABC"[axis]}${fixed(column[i], 3)}`] : [])).join(" "),
      isSeen ? speed : "not reported by the device",
      isSeen && facts.bounds[run.binding[i]],
      ...charts.panels.map(({ column, scale, unit, decimals }) =>
        isSeen && `${column} ${fixed(run[column][i] * scale, decimals)}${unit}`),
    ].filter(Boolean).join(" · ");
  }

  return { showHeader, showLimits, showPlanners, showPoint };
})();
