// The teacher protocol, answered from runs of a system.

import { inspect } from "node:util";
import { Clock } from "./clock.js";
import { Run } from "./run.js";

/** @import { Socket } from "node:net" */
/** @import { Options, System } from "./index.js" */

/** @type {Record<string, number>} */
const MILLISECONDS = { ms: 1, s: 1000, min: 60_000, h: 3_600_000 };

/** @param {string} unit */
function millisecondsOf(unit) {
  const [, count, name = ""] = /^(\d+(?:\.\d+)?) ?(ms|s|min|h)$/.exec(unit) ?? [];
  const length = Number((Number(count) * (MILLISECONDS[name] ?? 0)).toPrecision(15));
  if (Number.isInteger(length) && length > 0) return length;
  throw new RangeError(`the unit must be whole milliseconds, such as "1s", not ${inspect(unit)}`);
}

export class Teacher {
  runs = 0;
  isStarting = false;
  /** @type {unknown[]} What the system threw outside its inputs. */
  failures = [];
  /** @type {Map<string, Error>} */
  #slips = new Map();
  #wasDrawn = false;
  /** @type {Run | undefined} */
  #run;
  #system;
  #random;
  #outputs;

  /**
   * @param {System} system
   * @param {Options} options
   */
  constructor(system, { unit = "1ms", random = 0.5, outputs = [] }) {
    if (typeof system !== "function") {
      throw new TypeError(`a system is a function that takes emit, not ${inspect(system)}`);
    }
    if (random !== null && !(typeof random === "number" && random >= 0 && random < 1)) {
      throw new RangeError(`random must be at least 0 and less than 1, or null, not ${random}`);
    }
    if (!Array.isArray(outputs)) throw new TypeError("outputs must be an array of names");
    this.unit = millisecondsOf(unit);
    this.#system = system;
    this.#random = random;
    this.#outputs = outputs;
  }

  /**
   * Answers on a virtual clock, until the connection closes or the signal says that `ta` has ended.
   * @param {Socket} connection
   * @param {AbortSignal} signal
   */
  async serve(connection, signal) {
    const clock = new Clock();
    const { random } = Math;
    const pinned = this.#random;
    if (pinned !== null) {
      Math.random = () => {
        this.#wasDrawn = true;
        return pinned;
      };
    }
    try {
      // A system that never finishes its start must not keep the clock.
      const ended = new Promise((resolve) => signal.addEventListener("abort", resolve));
      await Promise.race([ended, this.#converse(connection, clock, signal)]);
    } finally {
      Math.random = random;
      clock.uninstall();
    }
  }

  doubts() {
    const doubts = [...this.#slips].map(([name, error]) => {
      const [place = "an unknown place"] =
        /[^/\\(]+:\d+(?=:\d+\)?$)/m.exec(error.stack ?? "") ?? [];
      return `the input \`${name}\` threw ${error} at ${place}`;
    });
    if (this.#wasDrawn) doubts.push(`\`Math.random\` was pinned: it always gave ${this.#random}`);
    return doubts;
  }

  /**
   * @param {Socket} connection
   * @param {Clock} clock
   * @param {AbortSignal} signal
   */
  async #converse(connection, clock, signal) {
    let rest = "";
    try {
      for await (const received of connection.setEncoding("utf8")) {
        const lines = (rest + received).split("\n");
        rest = lines.pop() ?? "";
        // Requests that come together are answered together, which saves waking `ta`.
        let replies = "";
        for (const line of lines) {
          if (signal.aborted) return;
          const reply = await this.#answer(JSON.parse(line), clock, signal).catch((error) => {
            this.failures.push(error);
            return { error: inspect(error) };
          });
          replies += `${JSON.stringify(reply)}\n`;
        }
        connection.write(replies);
      }
    } catch {
      // The connection broke, so `ta` has ended, and says why.
    }
  }

  /**
   * @param {{ op: string, input: string, time: string }} request
   * @param {Clock} clock
   * @param {AbortSignal} signal
   */
  async #answer(request, clock, signal) {
    if (request.op === "describe" || request.op === "start") {
      this.runs += 1;
      this.#run = new Run(clock, this.#slips);
      this.isStarting = true;
      await this.#run.start(this.#system);
      this.isStarting = false;
      if (request.op === "start") return {};
      const inputs = Object.keys(this.#run.inputs);
      const [unit, resolution] = [`${this.unit}/1000`, `1/${this.unit}`];
      return { inputs, outputs: this.#outputs, unit, resolution };
    }
    if (this.#run && request.op === "input") {
      return { output: await this.#run.input(request.input) };
    }
    if (this.#run && request.op === "wait") {
      const [count = "", parts = "1"] = request.time.split("/");
      const time = Number((BigInt(count) * BigInt(this.unit)) / BigInt(parts));
      const { output, after } = await this.#run.wait(time, signal);
      return output === null ? { output } : { output, after: `${after}/${this.unit}` };
    }
    throw new Error(`ta sent an unknown request: ${JSON.stringify(request)}`);
  }
}
