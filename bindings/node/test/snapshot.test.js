import assert from "node:assert/strict";
import { test } from "node:test";
import { project, RUNNERS } from "./project.js";

const source = (runner, version) => `
import { describe, test } from "${runner}";
import CircuitBreaker from "opossum-${version}";
import { snapshot } from "ta-learn";

const breaker = (emit) => {
  const it = new CircuitBreaker(async () => {}).on("halfOpen", () => emit("halfOpen"));
  it.status.shutdown(); // Its statistics play no part.
  return { open: () => it.open(), close: () => it.close() };
};
describe("opossum", () => {
  const options = { unit: "1s", effort: 0.1, maxCount: 0 };
  test("by hand", { timeout: 60_000 }, (t) => snapshot(t, breaker, options));
});
`;
const FILE = "breaker.test.opossum.by-hand.ta";

// opossum 4.2.0 stays open for good if it is opened twice: nodeshift/opossum#385.
for (const [runner, command] of Object.entries(RUNNERS)) {
  test(`under ${runner}, a snapshot tells opossum 4.2.0 from 4.2.1`, (t) => {
    const { write, read, node } = project(t);
    const run = (version, variables) => {
      write("breaker.test.js", source(runner, version));
      return node(command, variables);
    };
    const passes = ({ status, printed }) => assert.equal(status, 0, printed);

    assert.match(run("4.2.1", { CI: "true" }).printed, /by-hand\.ta is missing/);
    passes(run("4.2.1"));
    const written = read(FILE);
    passes(run("4.2.1", { CI: "true" }));

    const changed = run("4.2.0");
    assert.equal(changed.status, 1);
    assert.match(changed.printed, /open\/@\S+ (open|close)\/@[\s\S]*TA_UPDATE=1/);
    assert.equal(read(FILE), written);

    passes(run("4.2.0", { TA_UPDATE: "1" }));
    assert.notEqual(read(FILE), written);
  });
}
