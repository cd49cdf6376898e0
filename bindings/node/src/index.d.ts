/** Gives an output from a callback. */
export type Emit = (output: unknown) => void;

/** What an input returns or resolves to, or the name of what it throws, is its output. */
export type Inputs = Record<string, () => unknown>;

/** Makes a fresh object, and returns its inputs by name. */
export type System = (emit: Emit) => Inputs | Promise<Inputs>;

export interface Options {
  /** Whole milliseconds that divide each timeout, such as "1s". The default is "1ms". */
  unit?: string;
  /** What `Math.random()` gives, 0.5 by default. `null` leaves it alone. */
  random?: number | null;
  /** Outputs that must all be seen. */
  outputs?: string[];
  /** Stops the work, as Ctrl-C does. */
  signal?: AbortSignal;
  /** This and the rest are options of `ta learn`. */
  seed?: number;
  timeout?: number | string;
  effort?: number;
  tolerance?: number | string;
  maxDelay?: number;
  maxRunTime?: number;
  maxCount?: number;
  queryTimeout?: number;
}

/** The options of `ta check`. Times are in the model's units. */
export interface Property {
  never?: string;
  atMost?: number;
  of?: string;
  from?: string;
  to?: string;
  unless?: string | string[];
  within?: number;
  atLeast?: number;
}

/** Yes or no, with what `ta` said. */
export interface Answer {
  yes: boolean;
  text: string;
}

export interface Model {
  /** A stopped model is unfinished. */
  readonly outcome: "tested" | "stopped";
  /** Reasons to distrust it, a sentence each. */
  readonly doubts: string[];
  /** The fields of `ta learn --report`. */
  readonly report: Record<string, unknown>;
  /** The text of its `.ta` file. */
  toString(): string;
  /** Writes the format that the extension names: .ta, .json, .svg, .dot, .xml or .tck. */
  save(path: string | URL): Promise<void>;
  /** A sentence for each place where the two part. "Here" is this model. */
  diff(other: Model | string | URL): Promise<string[]>;
  /** Whether the property holds. If not, the text is a word that breaks it. */
  check(property: Property): Promise<Answer>;
  /** The shortest and the longest time from one action to another; no if there is none. */
  time(from: string, to: string, options?: Pick<Property, "unless">): Promise<Answer>;
}

/** The argument that `node:test` or Vitest gives to a test. */
export type TestContext = { signal?: AbortSignal } & (
  | { filePath?: string | undefined; fullName: string }
  | { task: Task & { file: { filepath: string } } }
);

interface Task {
  name: string;
  suite?: Task | undefined;
}

/** Learns how the system behaves in time. A limit or Ctrl-C gives the best model so far. */
export function learn(system: System, options?: Options): Promise<Model>;

/** Tests the system against the `.ta` file beside the test, or learns that file if missing. */
export function snapshot(test: TestContext, system: System, options?: Options): Promise<void>;
