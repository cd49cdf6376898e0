// Learning a model from a system, and testing a system against one.

import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { Model } from "./model.js";
import { failure, flags, inFolder } from "./program.js";
import { drive } from "./session.js";
import { Teacher } from "./teacher.js";

/** @import { Options, System } from "./index.js" */

const PASSED_ON = "seed timeout effort tolerance maxDelay maxRunTime maxCount queryTimeout".split(
  " ",
);

/** @type {typeof import("./index.js").learn} */
export async function learn(system, options = {}) {
  const model = await learnUntilStopped(system, options);
  if (model.outcome === "stopped") {
    process.emitWarning(`the model is unfinished: ${whyUnfinished(model)}`);
  }
  return model;
}

/**
 * @param {System} system
 * @param {Options} options
 */
export function learnUntilStopped(system, options) {
  const teacher = new Teacher(system, options);
  return inFolder(async (folder) => {
    const path = join(folder, "report.json");
    const more = flags({ format: "ta", report: path, unit: `${teacher.unit}ms` });
    const result = await drive(["learn", ...flagsOf(options), ...more], teacher, options.signal);
    const written = await readFile(path, "utf8").catch(() => Promise.reject(failure(result)));
    const report = JSON.parse(written);
    report.doubts.push(...teacher.doubts());
    return new Model(withDoubts(result.stdout, teacher.doubts()), report);
  });
}

/**
 * A run on which the system differs from the model in this file, if the tests find one.
 * @param {string} path
 * @param {System} system
 * @param {Options} options
 */
export async function findDifference(path, system, options) {
  const teacher = new Teacher(system, options);
  const result = await drive(["test", path, ...flagsOf(options)], teacher, options.signal);
  if (result.status === 3) throw failure(result);
  return result.status === 0 ? null : result.stdout.trim();
}

/** @param {Model} model */
export function whyUnfinished(model) {
  return [model.report.details, ...model.doubts].join("\n");
}

/**
 * Declares them in a `.ta` file, so that they stay with the model in every format.
 * @param {string} text
 * @param {string[]} doubts
 */
function withDoubts(text, doubts) {
  const lines = doubts.map(
    (it) => `doubt "${it.replace(/\s+/g, " ").replace(/["\\]/g, "\\$&")}"\n`,
  );
  return text.replace(/^(?=inputs )/m, () => lines.join(""));
}

/** @param {Options} options */
function flagsOf({ unit, random, outputs, signal, ...rest }) {
  const unknown = Object.keys(rest).find((name) => !PASSED_ON.includes(name));
  if (unknown === undefined) return flags(rest);
  const known = ["unit", "random", "outputs", "signal", ...PASSED_ON].join(", ");
  throw new TypeError(`there is no option "${unknown}"; the options are ${known}`);
}
