// The path, coloured by speed. Plotly gives the axes and the zoom; the line is drawn on a canvas
// beneath it, since a trace has one colour and a trace for each piece would be far too slow.
"use strict";

const pathPlot = (() => {
  const [plot, marker] = [plotById("path"), byId("marker")];
  const canvas = /** @type {HTMLCanvasElement} */ (byId("path-canvas"));
  const MARGIN = { l: 52, r: 8, t: 8, b: 38, autoexpand: false };
  const RAMP = [[46, 16, 101], [42, 98, 190], [22, 168, 150], [150, 190, 30], [245, 158, 11]];
  const SHADES = 24;
  const REACH_PX = 30;
  const VIEWS = {
    XY: { titles: ["X (mm)", "Y (mm)"], across: [1, 0, 0], up: [0, 1, 0] },
    XZ: { titles: ["X (mm)", "Z (mm)"], across: [1, 0, 0], up: [0, 0, 1] },
    YZ: { titles: ["Y (mm)", "Z (mm)"], across: [0, 1, 0], up: [0, 0, 1] },
    oblique: { titles: ["mm", "mm"], across: [0.866, 0.5, 0], up: [-0.25, 0.433, 0.866] },
  };
  let [topSpeed, across, up] = [0, new Float32Array(), new Float32Array()];

  /**
   * A few rapids must not take the whole scale of colours for themselves.
   * @param {Run} run
   */
  function usualTopSpeed({ fastest }) {
    const stride = Math.ceil(fastest.length / 4000);
    const speeds = fastest.filter((speed, i) => i % stride === 0 && speed > 0).sort();
    return speeds[Math.floor(0.97 * speeds.length)] ?? 0;
  }

  /** @param {number} share */
  function shade(share) {
    const place = share * (RAMP.length - 1);
    const step = Math.min(Math.floor(place), RAMP.length - 2);
    const mixed = RAMP[step].map((from, k) => from + (RAMP[step + 1][k] - from) * (place - step));
    return `rgb(${mixed.map(Math.round)})`;
  }

  /** @param {number[]} direction */
  function project([a, b, c]) {
    const { run } = choice;
    const { partX = run.x, partY = run.y, partZ = run.z } = run;
    const [x, y, z] = choice.frame === "part" ? [partX, partY, partZ] : [run.x, run.y, run.z];
    return x.map((_, i) => a * x[i] + b * y[i] + c * z[i]);
  }

  // From a point's index to its pixel within the plot's area.
  function pixels() {
    const { width, height } = areaOf(plot, MARGIN);
    const [[left, right], [bottom, top]] = [plot.layout.xaxis.range, plot.layout.yaxis.range];
    const [perX, perY] = [width / (right - left), height / (top - bottom)];
    /** @type {((i: number) => number)[]} */
    const [x, y] = [(i) => (across[i] - left) * perX, (i) => (top - up[i]) * perY];
    return { width, height, x, y };
  }

  function paint() {
    const { width, height, x, y } = pixels();
    const { slowest, fastest, count } = choice.run;
    const [first, end] = pointsInRange(choice.run);
    // The last one is for what lies outside the range of the charts.
    const lines = Array.from({ length: SHADES + 1 }, () => new Path2D());
    let [fromX, fromY, drawing] = [x(0), y(0), -1];
    for (let i = 1; i < count; i++) {
      const [toX, toY] = [x(i), y(i)];
      if (Math.abs(toX - fromX) + Math.abs(toY - fromY) < 1 && i < count - 1) continue;
      const isHidden = Math.max(fromX, toX) < 0 || Math.min(fromX, toX) > width
        || Math.max(fromY, toY) < 0 || Math.min(fromY, toY) > height;
      const share = (slowest[i] + fastest[i]) / 2 / topSpeed;
      const isChosen = i > first && i < end && share >= 0;
      const line = isHidden ? -1 : isChosen ? Math.min(Math.floor(share * SHADES), SHADES - 1) : SHADES;
      if (line >= 0 && line !== drawing) lines[line].moveTo(fromX, fromY);
      if (line >= 0) lines[line].lineTo(toX, toY);
      [fromX, fromY, drawing] = [toX, toY, line];
    }
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    canvas.style.cssText = `left:${MARGIN.l}px;top:${MARGIN.t}px;width:${width}px;height:${height}px`;
    const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    context.scale(devicePixelRatio, devicePixelRatio);
    // Wide lines are slow to draw, and would run together in a dense path.
    context.lineWidth = count > 50000 && plot.layout.xaxis.autorange ? 1 / devicePixelRatio : 2;
    context.lineJoin = "bevel";
    // The slowest is drawn last, since it is what the reader looks for.
    for (let line = SHADES; line >= 0; line--) {
      context.strokeStyle = line === SHADES ? "#d0d5dd" : shade(line / (SHADES - 1));
      context.stroke(lines[line]);
    }
    marker.hidden = true;
  }

  async function draw() {
    topSpeed = Math.max(1e-9, ...runs.map(usualTopSpeed));
    byId("top-speed").textContent = `≥ ${feed(topSpeed)} ${facts.feed_unit} (${fixed(topSpeed, 1)} mm/s)`;
    const view = VIEWS[choice.view];
    [across, up] = [project(view.across), project(view.up)];
    /** @type {Plotly.Data} */
    const corners = { x: extent(across), y: extent(up), mode: "markers", marker: { opacity: 0 } };
    /** @param {string} text */
    const axis = (text) => ({ ...AXIS, gridcolor: "#1c243014", title: { text, standoff: 6 } });
    /** @type {Partial<Plotly.Layout>} */
    const layout = {
      ...sizeOf(plot),
      margin: MARGIN,
      font: FONT,
      modebar: MODE_BAR,
      paper_bgcolor: "#0000",
      plot_bgcolor: "#0000",
      hovermode: false,
      uirevision: choice.view + choice.frame,
      xaxis: axis(view.titles[0]),
      yaxis: { ...axis(view.titles[1]), scaleanchor: "x" },
    };
    await Plotly.react(plot, [corners], layout, { ...PLOT_SETTINGS });
    paint();
  }

  /**
   * The point whose piece of line is nearest to the pointer, or null.
   * @param {PointerEvent} event
   */
  function pointAt(event) {
    const [pointer, { x, y }] = [areaOf(plot, MARGIN, event), pixels()];
    const [first, end] = pointsInRange(choice.run);
    /** @type {number | null} */
    let nearest = null;
    let least = REACH_PX ** 2;
    for (let i = Math.max(first, 1); i < end && pointer.isInside; i++) {
      const [pieceX, pieceY] = [x(i) - x(i - 1), y(i) - y(i - 1)];
      const [offX, offY] = [pointer.x - x(i - 1), pointer.y - y(i - 1)];
      const along = (offX * pieceX + offY * pieceY) / (pieceX ** 2 + pieceY ** 2 || 1);
      const share = Math.min(Math.max(along, 0), 1);
      const square = (offX - share * pieceX) ** 2 + (offY - share * pieceY) ** 2;
      if (square < least) [nearest, least] = [share < 0.5 ? i - 1 : i, square];
    }
    return nearest;
  }

  /** @param {number} i */
  function mark(i) {
    const { width, height, x, y } = pixels();
    marker.hidden = !(x(i) >= 0 && x(i) <= width && y(i) >= 0 && y(i) <= height);
    marker.style.cssText = `left:${MARGIN.l + x(i)}px;top:${MARGIN.t + y(i)}px`;
  }

  byId("ramp").style.background = `linear-gradient(to right, ${RAMP.map((rgb) => `rgb(${rgb})`)})`;
  return { plot, draw, paint, pointAt, mark };
})();
