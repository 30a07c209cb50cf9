// What the API sends, as docs/api.md describes it.

type Box = { min: number[]; max: number[] };

interface Machine {
  name: string;
  device: string;
  simulated: boolean;
  axes: string[];
  draws_on_part: boolean;
  travel_mm: { min: (number | null)[]; max: (number | null)[] };
  top_feed_mm_per_min: (number | null)[];
  homing_optional: boolean;
  laser: boolean;
  inputs: { name: string; wired: boolean }[];
  probe: { tip_radius_mm: number; plate_mm: number; reach_mm: number };
  tool_setter: boolean;
  bounds: string[];
  most_upload_bytes: number;
}

interface Program {
  id: number;
  name: string;
  lines: number;
  first_line: number;
  file_changed: boolean;
  stage: "checking" | "planning" | "ready" | "faulty";
  progress: number | null;
  revision: number;
}

interface Finding {
  severity: "error" | "warning";
  file: string;
  line: number;
  program_line: number;
  called_from?: string[];
  message: string;
  help: string | null;
}

interface Check {
  passed: boolean;
  complete: boolean;
  diagnostics: Finding[];
  unjudged: string[];
  extent_mm: Box;
  tools: number[];
  applies_tool_length: boolean;
  moves: number;
  entry: string | null;
  motion_s: number | null;
}

interface Job {
  program: Program;
  stage: "checking" | "running" | "finished" | "stopped";
  why: string | null;
  line: number | null;
  vertex: number | null;
  progress: number | null;
  left_s: number | null;
  elapsed_s: number;
  motion_s: number;
}

type Refusable =
  | "start" | "line" | "jog" | "home" | "unlock" | "hold" | "resume" | "coolant" | "select_system" | "probe";

interface State {
  instance: number;
  time_s: number;
  state: string;
  why: string | null;
  alarm: { cause: string; message: string } | null;
  prompt: { code: string; tool: number | null; measures: boolean } | null;
  messages: string[];
  homed: boolean;
  position_mm: number[];
  work_position_mm: number[];
  work_origin_mm: number[];
  on_part_mm: number[] | null;
  work_system: string;
  modes: string;
  tool: number;
  tool_length_mm: number;
  feed_mm_per_min: number;
  turning_deg_per_min: number;
  spindle: { direction: string; speed: number };
  flood: boolean;
  mist: boolean;
  inputs: string[];
  overrides: Record<string, number>;
  single_block: boolean;
  optional_stop: boolean;
  program: Program | null;
  job: Job | null;
  revisions: { log: number; programs: number; tables: number };
  refusals: Record<Refusable, string | null>;
}

interface Found {
  machine_mm: (number | null)[];
  work_mm: (number | null)[];
  size_mm: number[] | null;
  angle_deg: number | null;
  tool_length_mm: number | null;
  is_set: boolean;
}

interface Reply {
  warnings: string[];
  found?: Found;
}

interface Tables {
  systems: { system: string; origin_mm: number[] }[];
  g92_mm: number[];
  g28_mm: number[];
  g30_mm: number[];
  tools: { tool: number; length_mm: number; radius_mm: number }[];
}

/** The columns of a path. Each vertex tells what holds on the way to it. */
interface Picture {
  count: number;
  isPlanned: boolean;
  isOnPart: boolean;
  x: Float32Array;
  y: Float32Array;
  z: Float32Array;
  line: Uint32Array;
  feed: Float32Array;
  time: Float32Array;
  flags: Uint8Array;
}
