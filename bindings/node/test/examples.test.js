// The examples, against the models beside them, which follow each library's source.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { project, RUNNERS } from "./project.js";

const EXAMPLES = join(import.meta.dirname, "../examples");
const QUICK = JSON.stringify({ effort: 0.1, maxCount: 0 });
const skip = !process.env.TA_SLOW_TESTS && "needs TA_SLOW_TESTS=1";

/** Runs a script with this module in the place of `ta-learn`. */
function runWith(t, script, module, args = []) {
  const { write, node } = project(t);
  write("stand-in.js", module);
  write("script.test.js", script.replace('"ta-learn"', '"./stand-in.js"'));
  const { status, printed } = node([...args, "script.test.js"]);
  assert.equal(status, 0, printed);
  return printed.trim();
}

for (const name of readdirSync(EXAMPLES).filter((name) => name.endsWith(".ta"))) {
  const script = readFileSync(join(EXAMPLES, name.replace(/ta$/, "js")), "utf8");
  const expected = JSON.stringify(join(EXAMPLES, name));

  test(`the library behaves as ${name} says`, (t) => {
    const module = `import { findDifference } from "../src/learning.js";
      export const learn = (system) => findDifference(${expected}, system, ${QUICK});`;
    assert.equal(runWith(t, script, module), "null");
  });

  test(`the learned model is equivalent to ${name}`, { skip }, (t) => {
    const module = `import * as ta from "ta-learn";
      export const learn = async (...args) => (await ta.learn(...args)).diff(${expected});`;
    assert.equal(runWith(t, script, module), "[]");
  });
}

test("the manual", (t) => {
  const manual = readFileSync(join(import.meta.dirname, "../../../docs/node.md"), "utf8");
  const module = `import * as ta from "ta-learn";
    export const learn = (system, options) => ta.learn(system, { ...options, ...${QUICK} });
    export const snapshot = (test, system) => ta.snapshot(test, system, ${QUICK});`;
  const script = /```js\n(.*?)```/s.exec(manual)[1];
  assert.match(runWith(t, script, module, RUNNERS["node:test"]), /longest: 300/);
});

test("the README", (t) => {
  const readme = readFileSync(join(import.meta.dirname, "../../../README.md"), "utf8");
  const module = `import * as ta from "ta-learn";
    export const learn = (system, options) => ta.learn(system, { ...options, ...${QUICK} });`;
  assert.match(runWith(t, /```js\n(.*?)```/s.exec(readme)[1], module), /300 ms/);
});
