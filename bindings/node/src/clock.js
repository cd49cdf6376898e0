// The virtual clock: fake timers, driven one at a time, with promises settled in between.

import { syncBuiltinESMExports } from "node:module";
import FakeTimers from "@sinonjs/fake-timers";

const { setImmediate } = globalThis;

// Monday, 1 January 2024, 00:00 UTC: windows that follow the calendar start with the run.
const EPOCH = Date.UTC(2024, 0, 1);
// Libraries take a `performance.now()` of 0 for "never".
const UPTIME = 86_400_000;
const MOST_TURNS = 100_000;

/**
 * Node waits at least 1 ms. The fakes would wait 0 or 1, depending on who calls them.
 * @template {Function} T
 * @param {T} setTimer
 */
function atLeastOne(setTimer) {
  return new Proxy(setTimer, {
    apply: (set, _, [callback, delay, ...rest]) =>
      set(callback, delay >= 1 ? Math.trunc(delay) : 1, ...rest),
  });
}

export class Clock {
  #fake = FakeTimers.install({
    now: EPOCH - UPTIME,
    // These take no time, so the real ones keep Node's own order.
    toNotFake: ["nextTick", "queueMicrotask", "setImmediate", "clearImmediate"],
    shouldClearNativeTimers: true,
  });
  #abortTimeout = AbortSignal.timeout;

  constructor() {
    this.#fake.setTimeout = atLeastOne(this.#fake.setTimeout);
    this.#fake.setInterval = atLeastOne(this.#fake.setInterval);
    AbortSignal.timeout = (delay) => {
      const controller = new AbortController();
      setTimeout(() => controller.abort(new DOMException("timed out", "TimeoutError")), delay);
      return controller.signal;
    };
    syncBuiltinESMExports();
  }

  /** In milliseconds. */
  get now() {
    return this.#fake.now;
  }

  /** Drops all timers, and goes back to time zero. */
  restart() {
    this.#fake.reset();
    this.#fake.tick(UPTIME);
  }

  /** Lets all promises and immediates run. */
  async settle() {
    for (let turn = 0; turn < MOST_TURNS; turn++) {
      await new Promise((resolve) => setImmediate(resolve));
      if (!process.getActiveResourcesInfo().includes("Immediate")) return;
    }
    throw new Error(`setImmediate was called ${MOST_TURNS} times in a row, and no time passed`);
  }

  /**
   * Fires the timers of the next instant that has any, or else moves to `limit`.
   * @param {number} limit
   */
  async advance(limit) {
    const instant = Math.min(this.#due, limit);
    while (this.#due <= instant) {
      this.#fake.next();
      await this.settle();
    }
    if (this.now < instant) this.#fake.tick(instant - this.now);
  }

  uninstall() {
    this.#fake.uninstall();
    AbortSignal.timeout = this.#abortTimeout;
    syncBuiltinESMExports();
    // A library that was imported meanwhile may have kept the fakes. They follow the next clock.
    Object.defineProperty(this.#fake, "now", { get: () => Date.now() });
    for (const name of ["setTimeout", "clearTimeout", "setInterval", "clearInterval"]) {
      /** @param {unknown[]} args */
      const forward = (...args) => Reflect.get(globalThis, name)(...args);
      Reflect.set(this.#fake, name, forward);
    }
  }

  get #due() {
    return this.#fake.timerHeap?.peek()?.callAt ?? Infinity;
  }
}
