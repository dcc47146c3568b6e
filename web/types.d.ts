// What the server sends. A reading of null is a pool that outlasts the strand.

type Source = { name: string; text: string };
type Setting = { speed_m_per_min: number; cooling: number[] };
type Control = { name: string; unit: string; min: number; max: number };
type Note = { message: string; line: number | null };
type Colour = [red: number, green: number, blue: number];

type Start = {
  case: Source;
  is_file: boolean;
  last_job: number | null;
  folder: string;
  presets: Source[];
  uploads: string[];
  most_upload_mb: number;
  colours: Colour[];
};

type Limit = {
  name: string;
  place: string;
  window: string;
  kind: "safety" | "quality";
  unit: string;
  decimals: number;
  min: number | null;
  max: number | null;
  target: number | null;
  upset_tolerance: number | null;
  line: string | null;
  along_m: [from: number, to: number] | null;
};

type Failure = { name: string; reaction_s: number; zone_faults: (string | null)[]; stuck: boolean[] };

type Machine = {
  title: string;
  fingerprint: number;
  shape: "slab" | "rectangle" | "round";
  length_m: number;
  mould_end_m: number;
  pour_c: number;
  solidus_c: number;
  liquidus_c: number;
  speed: Control;
  loops: Control[];
  zones: { name: string; from_m: number; to_m: number }[];
  limits: Limit[];
  /** What to say beside the readings. */
  note: string | null;
  has_practice: boolean;
  /** Columns that a log has, and a history of speeds does not. */
  log_only: string[];
  sensors: string[];
  failures: Failure[];
  start: Setting;
  warnings: Note[];
  uploads: string[];
};

type Strand = {
  setting: Setting;
  total_water_l_min: number | null;
  speed_m_per_min: number;
  readings: (number | null)[];
  warnings: string[];
  position_m: number[];
  has_two_sides: boolean;
  /** To the centre or, with two sides, from the inner face to the outer. */
  depth_m: number[];
  inset_m: number[];
  shell_mm: number[];
  temperature_c: number[];
  lines: { name: string; temperature_c: number[] }[];
};

type Trace = { time_s: number[]; readings: (number | null)[][]; passes_tolerance: boolean[] };

type Verdict = "no_action" | "respond" | "downgrade" | "stop" | "no_safe_response" | "unknown";
type Remedy = { failure: string; verdict: Verdict; setting: Setting | null };

type LogOptions = {
  columns: [ours: string, theirs: string][];
  units: [ours: string, unit: string][];
  date_order: string | null;
  decimal: string | null;
  sheet: string | null;
};
type Log = { name: string; options: LogOptions };

type Task =
  | { kind: "optimize"; confidence: number | null; prices_safety: boolean }
  | { kind: "check"; practice: Setting }
  | { kind: "replay" | "calibrate"; log: Log }
  | { kind: "transition"; log: Log; usual: Partial<Setting> };

type Table = { header: string[]; rows: string[][]; word_columns: number };
type Block = { kind: "heading" | "paragraph"; content: string } | { kind: "table"; content: Table };

type Result = {
  fingerprint: number;
  is_sound: boolean;
  page: { title: string; lead: string; blocks: Block[] };
  warnings: string[];
  files: { name: string; title: string | null }[];
  plan: Setting | null;
  responses: Remedy[];
};

type JobStatus =
  | { state: "running"; stage: { done: number; doing: string } }
  | { state: "done"; result: Result }
  | { state: "failed"; error: string }
  | { state: "cancelled" };

// What the page's parts pass to each other.

/** All that one drawing of the strand needs. */
type Scene = { machine: Machine; failure: Failure | null; strand: Strand; cold_c: number };
type Finished = { id: number; result: Result };
/** The editor's case, with its text as last opened or saved, and the file that the page has had. */
type Draft = { source: Source; kept: string; file: (Source & { isOurs: boolean }) | null };
