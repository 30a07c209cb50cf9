// The shapes that the page's scripts share. mod.rs writes the facts and the columns.

type Pair = [number, number];
type Margin = { l: number; r: number; t: number; b: number; autoexpand: boolean };
type View = "XY" | "XZ" | "YZ" | "oblique";

type Peak = { value: number; tick: number; line: number };

/** What one limit did to a run. `allowed` is null where the machine file has no such limit. */
type Cost = {
  allowed: number | null;
  unit: string;
  peak: Peak | null;
  broken: boolean;
  binding_s: number;
  lost_s: number;
};

type RunFacts = {
  planner: string;
  /** Why it did not finish. */
  end: string | null;
  ticks: number;
  motion_s: number;
  distance_mm: number;
  ticks_per_point: number;
  limits_acceleration: boolean;
  limits_jerk: boolean;
  peak_fluctuation: Peak | null;
  costs: Partial<Record<string, Cost>>;
};

type Facts = {
  version: string;
  program: string;
  machine: string;
  period_s: number;
  feed_unit: string;
  feed_per_mm_per_s: number;
  bounds: string[];
  lines: Partial<Record<number, string>>;
  runs: RunFacts[];
};

type FloatColumn =
  | "x" | "y" | "z" | "distance"
  | "slowest" | "fastest" | "lowestLimit" | "highestLimit"
  | "acceleration" | "jerk" | "chord" | "contour" | "fluctuation";
/** Those of the machine's rotary axes, and of the tip on the part if it is known where they lie. */
type RotaryColumn = "a" | "b" | "c" | "partX" | "partY" | "partZ";
type WholeColumn = "line" | "firstLine" | "lastLine" | "binding";

/** A run with its columns, which have a number for each of `count` points. */
type Run = RunFacts
  & Record<FloatColumn, Float32Array>
  & Record<WholeColumn, Uint32Array>
  & Partial<Record<RotaryColumn, Float32Array>>
  & { count: number; time: Float64Array; colour: string; isOverlaid: boolean };

/** What the reader has chosen. A range of null shows all. */
type Choice = { run: Run; view: View; frame: "part" | "machine"; along: "time" | "distance"; range: number[] | null };

/** A chart below that of the speed. */
type Panel = { column: FloatColumn; title: string; scale: number; limit?: number; unit: string; decimals: number };

/** An element that Plotly has drawn in. */
type Plot = Plotly.PlotlyHTMLElement & { layout: Record<"xaxis" | "yaxis", { range: Pair; autorange?: boolean }> };
