// Draws the page, and carries out what the reader chooses.
"use strict";

(async () => {
  // How many points are shown on each side of a peak.
  const AROUND_PEAK = 100;

  /** @param {number | null} i */
  function point(i) {
    if (i === null) return;
    tables.showPoint(i);
    pathPlot.mark(i);
    charts.mark(i);
  }

  /** @param {number[] | null} range */
  async function showRange(range) {
    choice.range = range;
    await charts.draw();
    pathPlot.paint();
  }

  /** @param {number} tick */
  async function zoomTo(tick) {
    const { run } = choice;
    const i = Math.floor(tick / run.ticks_per_point);
    const ends = [Math.max(i - AROUND_PEAK, 0), Math.min(i + AROUND_PEAK, run.count - 1)];
    await showRange(ends.map((end) => run[choice.along][end]));
    point(i);
    charts.plot.scrollIntoView({ block: "nearest" });
  }

  /** @param {Run} run */
  async function showRun(run) {
    choice.run = run;
    tables.showHeader();
    tables.showLimits(zoomTo);
    await Promise.all([pathPlot.draw(), charts.draw()]);
  }

  /** @type {(group: string, value: string) => void} */
  const check = (group, value) => Object.assign(byId(group).querySelector(`[value=${value}]`) ?? {}, { checked: true });
  /** @param {Event} event */
  const picked = (event) => /** @type {HTMLInputElement} */ (event.target).value;

  try {
    await unpack();
  } catch (error) {
    byId("alert").textContent = `This report is damaged, or the browser is too old to unpack it (${error}).`;
    return;
  }
  if (runs[0].partX) [choice.frame, choice.view, byId("frame").hidden] = ["part", "oblique", false];
  // A browser may bring back the buttons as they were before a reload.
  check("view", choice.view);
  check("frame", choice.frame);
  check("along", choice.along);
  tables.showPlanners(showRun);
  await showRun(runs[0]);

  for (const { plot, pointAt } of [pathPlot, charts]) {
    plot.addEventListener("pointermove", (event) => point(pointAt(event)));
  }
  pathPlot.plot.on("plotly_relayout", pathPlot.paint);
  charts.plot.on("plotly_relayout", (change) => {
    const { autorange, range } = charts.plot.layout.xaxis;
    if (Object.keys(change).some((key) => key.startsWith("xaxis."))) showRange(autorange ? null : [...range]);
  });
  byId("view").onchange = (event) => {
    choice.view = /** @type {View} */ (picked(event));
    pathPlot.draw();
  };
  byId("frame").onchange = (event) => {
    choice.frame = /** @type {Choice["frame"]} */ (picked(event));
    pathPlot.draw();
  };
  byId("along").onchange = (event) => {
    choice.along = /** @type {Choice["along"]} */ (picked(event));
    showRange(null);
  };
  addEventListener("resize", () => showRun(choice.run));
  document.body.dataset.ready = "";
})();
