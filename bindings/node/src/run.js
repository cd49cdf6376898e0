// One run of a system, from its start: inputs go in, time passes, and outputs come out.

import { inspect } from "node:util";

/** @import { Clock } from "./clock.js" */
/** @import { Inputs, System } from "./index.js" */

// More often a slip in the harness than something that the system means to say.
const SLIPS = [ReferenceError, TypeError];

/** @param {unknown} value */
function nameOf(value) {
  if (value === undefined || value === null) return null;
  if (typeof value !== "object" && typeof value !== "function") return String(value) || '""';
  if (value instanceof Error && value.name !== "Error") return value.name;
  const kind = value.constructor?.name ?? "Object";
  return kind === "Object" || kind === "Array" ? JSON.stringify(value) : kind || "Object";
}

export class Run {
  /** @type {Inputs} */
  inputs = {};
  /** @type {unknown[]} */
  #outputs = [];
  /** @type {Set<string>} */
  #unanswered = new Set();
  #clock;
  #slips;

  /**
   * @param {Clock} clock
   * @param {Map<string, Error>} slips gains the suspect errors of inputs
   */
  constructor(clock, slips) {
    this.#clock = clock;
    this.#slips = slips;
  }

  /** @param {System} system */
  async start(system) {
    this.#clock.restart();
    const inputs = await system((output) => this.#emit(output));
    if (typeof inputs !== "object" || !inputs || Object.keys(inputs).length === 0) {
      throw new TypeError(`the system must return an object of inputs, not ${inspect(inputs)}`);
    }
    for (const [name, input] of Object.entries(inputs)) {
      if (!name || typeof input !== "function") {
        const got = inspect({ [name]: input });
        throw new TypeError(`an input needs a name and a function, but got ${got}`);
      }
    }
    this.inputs = inputs;
    await this.#clock.settle();
  }

  /**
   * The reply. If the input has to wait, its result comes later as an output.
   * @param {string} name
   */
  async input(name) {
    const input = this.inputs[name];
    if (!input) throw new Error(`the system has the input "${name}" in some runs only`);
    if (this.#unanswered.has(name)) return "busy";
    /** @type {unknown} */
    let reply;
    /** @param {unknown} result */
    let deliver = (result) => {
      reply = result;
    };
    this.#unanswered.add(name);
    new Promise((resolve) => resolve(input.call(this.inputs)))
      .catch((error) => {
        if (SLIPS.some((slip) => error instanceof slip)) this.#slips.set(name, error);
        return error ?? "Error";
      })
      .then((result) => {
        this.#unanswered.delete(name);
        deliver(result);
      });
    await this.#clock.settle();
    deliver = (result) => this.#emit(result);
    return nameOf(reply);
  }

  /**
   * The first output within that time, if any, and how long it took.
   * @param {number} milliseconds
   * @param {AbortSignal} signal
   */
  async wait(milliseconds, signal) {
    const began = this.#clock.now;
    const end = began + milliseconds;
    while (this.#outputs.length === 0 && this.#clock.now < end && !signal.aborted) {
      await this.#clock.advance(end);
    }
    return { output: nameOf(this.#outputs.shift()), after: this.#clock.now - began };
  }

  /** @param {unknown} output */
  #emit(output) {
    if (output !== undefined && output !== null) this.#outputs.push(output);
  }
}
