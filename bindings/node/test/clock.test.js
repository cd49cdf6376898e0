// The virtual clock, driven by hand.

import assert from "node:assert/strict";
import { performance } from "node:perf_hooks";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { Clock } from "../src/clock.js";
import { Run } from "../src/run.js";

async function start(t, system) {
  const clock = new Clock();
  t.after(() => clock.uninstall());
  const run = new Run(clock, new Map());
  await run.start(system);
  const wait = async (time) => Object.values(await run.wait(time, t.signal));
  return { input: (name) => run.input(name), wait };
}

const clocks = {
  "Date.now": () => Date.now(),
  "new Date": () => Date.parse(new Date().toISOString()),
  performance: () => performance.now(),
  hrtime: () => Number(process.hrtime.bigint()) / 1e6,
};
for (const [name, read] of Object.entries(clocks)) {
  test(`${name} follows, and does not start at 0`, async (t) => {
    const run = await start(t, () => {
      const began = read();
      return { age: () => began && read() - began };
    });
    await run.wait(7);
    assert.equal(await run.input("age"), "7");
  });
}

const waits = {
  setTimeout: () => new Promise((resolve) => setTimeout(resolve, 7.5)),
  setInterval: () => new Promise((resolve) => setInterval(resolve, 7)),
  "timers/promises": () => sleep(7),
  "AbortSignal.timeout": () =>
    new Promise((resolve) => AbortSignal.timeout(7).addEventListener("abort", resolve)),
};
for (const [name, wait] of Object.entries(waits)) {
  test(`${name} takes virtual time`, async (t) => {
    const run = await start(t, () => ({ wait: () => wait().then(() => "over") }));
    assert.equal(await run.input("wait"), null);
    assert.equal(await run.input("wait"), "busy");
    assert.deepEqual(await run.wait(6), [null, 6]);
    assert.deepEqual(await run.wait(1), ["over", 1]);
  });
}

test("promises and immediates settle between timers", async (t) => {
  const run = await start(t, (emit) => {
    setTimeout(async () => {
      await Promise.resolve();
      emit("promise");
      setImmediate(() => setImmediate(() => setImmediate(emit, "immediate")));
    }, 5);
    setTimeout(emit, 5, "timer");
    return { idle() {} };
  });
  assert.deepEqual(await run.wait(9), ["promise", 5]);
  assert.deepEqual(await run.wait(9), ["immediate", 0]);
  assert.deepEqual(await run.wait(9), ["timer", 0]);
});

test("a timer of no delay takes 1 ms, wherever it is set", async (t) => {
  const run = await start(t, (emit) => ({
    go: () => void setTimeout(() => setTimeout(emit, 0, "twice")),
  }));
  await run.input("go");
  assert.deepEqual(await run.wait(9), ["twice", 2]);
});

test("fakes that a library kept follow the real clock, and then the next", async (t) => {
  const first = new Clock();
  const kept = { setTimeout, now: Date.now };
  first.uninstall();
  await new Promise((resolve) => kept.setTimeout(resolve, 1));
  const run = await start(t, (emit) => {
    const began = kept.now();
    return { go: () => void kept.setTimeout(() => emit(kept.now() - began), 7) };
  });
  await run.input("go");
  assert.deepEqual(await run.wait(9), ["7", 7]);
});

test("values and errors are named", async (t) => {
  class Refused extends Error {}
  const replies = [
    [() => false, "false"],
    [() => "", '""'],
    [() => new Map(), "Map"],
    [() => ({ ok: 1 }), '{"ok":1}'],
    [() => Promise.reject(new Refused()), "Refused"],
    [() => Promise.reject(new DOMException("", "AbortError")), "AbortError"],
    [() => JSON.parse("{"), "SyntaxError"],
  ];
  const run = await start(t, () => ({ ...replies.map(([input]) => input) }));
  for (const [index, [, name]] of replies.entries()) {
    assert.equal(await run.input(`${index}`), name);
  }
});
