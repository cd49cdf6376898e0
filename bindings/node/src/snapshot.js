// Snapshot tests, under `node:test` and Vitest.

import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { basename, format, parse } from "node:path";
import { findDifference, learnUntilStopped, whyUnfinished } from "./learning.js";

/** @import { Task, TestContext } from "./index.js" */

const ACCEPT = "run the tests with TA_UPDATE=1";

/** @type {WeakMap<TestContext, number>} */
const counts = new WeakMap();

/** @type {typeof import("./index.js").snapshot} */
export async function snapshot(test, system, given = {}) {
  const path = nextPath(test);
  // A test that times out must give the real clock back.
  const options = { signal: test.signal, ...given };
  if (!isSet("TA_UPDATE")) {
    if (existsSync(path)) {
      const difference = await findDifference(path, system, options);
      if (difference === null) return;
      const advice = `The system differs from ${basename(path)}. To accept that, ${ACCEPT}.`;
      throw new Error(`${difference}\n${advice}`);
    }
    if (isSet("CI")) throw new Error(`${path} is missing: ${ACCEPT}, and commit it`);
  }
  const model = await learnUntilStopped(system, options);
  if (model.outcome === "stopped") {
    throw new Error(`${basename(path)} was not written: ${whyUnfinished(model)}`);
  }
  await model.save(path);
  for (const doubt of model.doubts) process.emitWarning(`${basename(path)}: ${doubt}`);
}

/** @param {string} variable */
function isSet(variable) {
  return !["", "0", "false"].includes(process.env[variable] ?? "");
}

/** @param {TestContext} test */
function nextPath(test) {
  const [file, title] =
    Object(test).task && "task" in test
      ? [test.task.file.filepath, titleOf(test.task)]
      : [Object(test).filePath ?? process.argv[1], Object(test).fullName];
  if (typeof title !== "string") {
    throw new TypeError("snapshot takes the test's context first: (t) => snapshot(t, system)");
  }
  const plain = title.replaceAll(" > ", ".").replaceAll(" ", "-");
  let name = plain.replace(/[^\w.-]+/g, "-").slice(0, 80);
  // Titles may differ only in what was dropped.
  if (name !== plain) name += `-${createHash("sha256").update(title).digest("hex").slice(0, 8)}`;
  const count = (counts.get(test) ?? 0) + 1;
  counts.set(test, count);
  const { dir, name: stem } = parse(file);
  return format({ dir, name: `${stem}.${name}${count > 1 ? `.${count}` : ""}`, ext: ".ta" });
}

/**
 * @param {Task} task
 * @returns {string}
 */
function titleOf({ name, suite }) {
  return suite ? `${titleOf(suite)} > ${name}` : name;
}
