// A learned model, and the questions that `ta` answers about it.

import { writeFile } from "node:fs/promises";
import { extname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { inspect } from "node:util";
import { ask, flags, inFolder } from "./program.js";

/** @import { Model as Declared, Property } from "./index.js" */

// As in `ta learn`, JSON is a plain automaton up to this size.
const MOST_LOCATIONS = 1000;

/** @implements {Declared} */
export class Model {
  #text;

  /**
   * @param {string} text
   * @param {Pick<Declared, "outcome" | "doubts"> & Declared["report"]} report
   */
  constructor(text, report) {
    this.#text = text.trimEnd();
    this.report = report;
    this.outcome = report.outcome;
    this.doubts = report.doubts;
  }

  toString() {
    return this.#text;
  }

  [inspect.custom]() {
    return this.#text;
  }

  /** @param {string | URL} path */
  async save(path) {
    const output = pathOf(path);
    const unfold = extname(output).toLowerCase() === ".json" && (await this.#unfolds());
    await this.#ask("convert", ...(unfold ? ["--unfold"] : []), ...flags({ output }));
  }

  /** @param {Declared | string | URL} other */
  async diff(other) {
    const { text } = await withFile(other, (there) => this.#ask("diff", there, "--json"));
    return text ? text.split("\n").map((line) => JSON.parse(line).text) : [];
  }

  /** @param {Property} property */
  check(property) {
    return this.#ask("check", ...flags(property));
  }

  /**
   * @param {string} from
   * @param {string} to
   * @param {Pick<Property, "unless">} options
   */
  time(from, to, options = {}) {
    return this.#ask("time", ...flags({ from, to, ...options }));
  }

  /**
   * @param {string} command
   * @param {string[]} args
   * @returns {ReturnType<typeof ask>}
   */
  #ask(command, ...args) {
    return withFile(this, (model) => ask(command, model, ...args));
  }

  #unfolds() {
    return this.#ask("convert", "--unfold", "--format=json").then(
      ({ text }) => JSON.parse(text).locations.length <= MOST_LOCATIONS,
      () => false,
    );
  }
}

/** @param {string | URL} file */
function pathOf(file) {
  return file instanceof URL ? fileURLToPath(file) : resolve(file);
}

/**
 * @template T
 * @param {Declared | string | URL} model
 * @param {(path: string) => Promise<T>} work
 */
function withFile(model, work) {
  if (typeof model === "string" || model instanceof URL) return work(pathOf(model));
  return inFolder(async (folder) => {
    const path = join(folder, "model.ta");
    await writeFile(path, `${model}\n`);
    return work(path);
  });
}
