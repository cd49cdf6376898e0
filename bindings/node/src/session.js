// Runs `ta` against a system that stays in this process, with its closures and its mocks.

import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { failure, inFolder, start } from "./program.js";

/** @import { Teacher } from "./teacher.js" */

const { setInterval, clearInterval } = globalThis;
const RELAY = fileURLToPath(new URL("relay.js", import.meta.url));
const IS_WINDOWS = process.platform === "win32";

/** @type {Promise<unknown>} The clock is faked for the whole process, so sessions take turns. */
let queue = Promise.resolve();

/**
 * Runs `ta ARGS -- TEACHER`, and throws unless it ends with an answer or at a limit.
 * @param {string[]} args
 * @param {Teacher} teacher
 * @param {AbortSignal} [signal]
 */
export function drive(args, teacher, signal) {
  const turn = queue.then(() => inFolder((folder) => session(args, teacher, folder, signal)));
  queue = turn.catch(() => {});
  return turn;
}

/**
 * @param {string[]} args
 * @param {Teacher} teacher
 * @param {string} folder
 * @param {AbortSignal} [signal]
 */
async function session(args, teacher, folder, signal) {
  const address = IS_WINDOWS ? `\\\\.\\pipe\\ta-${randomUUID()}` : join(folder, "socket");
  const ended = new AbortController();
  let served = Promise.resolve();
  const server = createServer((connection) => {
    connection.on("error", () => {}); // `ta` says why it has ended.
    served = teacher
      .serve(connection, ended.signal)
      .catch((error) => void teacher.failures.push(error))
      .finally(() => connection.destroy());
  });
  await once(server.listen(address), "listening");

  const { child, result } = start([...args, "--", process.execPath, RELAY, address]);
  let wasInterrupted = false;
  const interrupt = (/** @type {unknown} */ cause) => {
    wasInterrupted = true;
    // On Windows the console has told `ta` of Ctrl-C, and any signal would kill it.
    if (!(IS_WINDOWS && cause === "SIGINT")) child.kill("SIGINT");
  };
  process.on("SIGINT", interrupt);
  signal?.addEventListener("abort", interrupt);
  if (signal?.aborted) interrupt(signal);
  const hideProgress = showProgress(teacher);
  const done = await result.finally(async () => {
    ended.abort();
    await served;
    hideProgress();
    process.off("SIGINT", interrupt);
    signal?.removeEventListener("abort", interrupt);
    server.close();
  });

  if (teacher.failures.length > 0) throw teacher.failures[0];
  if (done.status === 0 || done.status === 1 || done.status === 3) {
    return done;
  }
  if (wasInterrupted) throw new Error("interrupted before there was a model");
  if (!teacher.isStarting) throw failure(done);
  const why = "the system waits before it returns its inputs, which are due at time zero";
  throw new Error(why, { cause: failure(done) });
}

/** @param {Teacher} teacher */
function showProgress(teacher) {
  if (!process.stderr.isTTY) return () => {};
  let seconds = 0;
  const show = () => process.stderr.write(`ta: ${teacher.runs} runs in ${++seconds} s\r`);
  const timer = setInterval(show, 1000);
  return () => {
    clearInterval(timer);
    if (seconds > 0) process.stderr.clearLine(0);
  };
}
