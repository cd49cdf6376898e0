import assert from "node:assert/strict";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { LRUCache } from "lru-cache";
import { learn } from "ta-learn";

const QUICK = { effort: 0.1, maxCount: 0 };

const cache = (ttl) => () => {
  const held = new LRUCache({ max: 10, ttl });
  return { put: () => void held.set("a", "hit"), get: () => held.get("a") ?? "miss" };
};
const alarm = (emit) => ({
  arm: () =>
    new Promise((resolve) => setTimeout(resolve, Math.random() * 10_000)).then(() => emit("ring")),
});
const globals = () => [Date, setTimeout, Math.random, AbortSignal.timeout, performance.now];

test("a model is saved, compared and questioned", async (t) => {
  const folder = await mkdtemp(join(tmpdir(), "ta-test-"));
  t.after(() => rm(folder, { recursive: true }));
  const before = globals();
  const [model, other] = await Promise.all([300, 301].map((ttl) => learn(cache(ttl), QUICK)));
  assert.deepEqual(globals(), before);

  assert.equal(model.outcome, "tested");
  assert.match(`${model}`, /get \/ hit/);
  assert.doesNotMatch(`${model}`, /pinned/);
  await model.save(join(folder, "cache.json"));
  assert.equal(JSON.parse(await readFile(join(folder, "cache.json"))).format, "ta/1");
  assert.deepEqual(await model.diff(join(folder, "cache.json")), []);
  assert.match((await model.diff(other))[0], /`get`/);
  assert.equal((await model.check({ from: "put", to: "miss", atLeast: 300 })).yes, true);
  assert.equal((await model.check({ never: "miss" })).text, "get/miss@0");
  assert.match((await model.time("put", "hit", { unless: "put" })).text, /longest: .*30[01]/);
  await assert.rejects(model.check({ never: "typo" }), /typo/);
});

test("the result says that Math.random was pinned", async () => {
  const model = await learn(alarm, { ...QUICK, unit: "1s", random: 0.2 });
  assert.match(`${model}`, /always gave 0.2/);
  assert.match(`${model}`, />= 2 s \/ ring/);
});

test("a slip in an input is pointed out", async () => {
  const model = await learn((emit) => ({ '"get"\n\\': () => emit.typo() }), QUICK);
  assert.deepEqual(await model.diff(model), []);
  assert.match(model.doubts.at(-1), /TypeError.*learning\.test\.js:\d+/);
});

test("an exception at the start or in a timer comes back as it is", async () => {
  const error = new Error("broken");
  const broken = () => {
    throw error;
  };
  const before = globals();
  for (const system of [broken, () => ({ arm: () => void setTimeout(broken, 1) })]) {
    await assert.rejects(learn(system, QUICK), (thrown) => thrown === error);
  }
  assert.deepEqual(globals(), before);
});

test("bad input names its cause", async () => {
  const cases = [
    [{}, {}, /a system is a function/],
    [() => {}, {}, /object of inputs, not undefined/],
    [() => ({ get: 3 }), {}, /get: 3/],
    [() => new Promise((resolve) => setTimeout(resolve, 5)), { queryTimeout: 3 }, /waits before/],
    [cache(1), { unit: "0.5ms" }, /whole milliseconds/],
    [cache(1), { random: 1 }, /less than 1/],
    [cache(1), { units: "1s" }, /no option "units"/],
    [cache(1), { seed: "x" }, /--seed/],
  ];
  for (const [system, options, message] of cases) {
    await assert.rejects(learn(system, options), message);
  }
});

test("a missing ta is explained", async (t) => {
  const { PATH } = process.env;
  t.after(() => Object.assign(process.env, { PATH }));
  process.env.PATH = import.meta.dirname;
  await assert.rejects(learn(alarm), /`ta` is not on the PATH.*cargo install/);
});

test("Ctrl-C and a signal keep the best model", async (t) => {
  const warn = t.mock.method(process, "emitWarning", () => {});
  const controller = new AbortController();
  for (const stop of [() => process.emit("SIGINT", "SIGINT"), () => controller.abort()]) {
    let runs = 0;
    const system = () => {
      if (++runs === 100) stop();
      return { ping: () => "pong" };
    };
    const model = await learn(system, { effort: 100_000, signal: controller.signal });
    assert.equal(model.outcome, "stopped");
    assert.match(`${model}`, /ping \/ pong/);
  }
  assert.match(warn.mock.calls.at(-1).arguments[0], /unfinished/);
});
