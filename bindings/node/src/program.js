// Running the program `ta`.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";

const MISSING =
  "the program `ta` is not on the PATH. Install it from a checkout of ta-learn, " +
  "with `cargo install --locked --path crates/ta-cli`";

/** @typedef {{ status: number | null, stdout: string, stderr: string }} Result */

/**
 * `{ maxDelay: 5 }` as `--max-delay=5`. An array repeats the option.
 * @param {object} options
 */
export function flags(options) {
  return Object.entries(options).flatMap(([name, values]) => {
    const flag = name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    return [values ?? []].flat().map((value) => `--${flag}=${value}`);
  });
}

/** @param {string[]} args */
export function start(args) {
  const child = spawn("ta", args, { stdio: ["ignore", "pipe", "pipe"] });
  /** @type {Promise<Result>} */
  const result = Promise.all([once(child, "close"), text(child.stdout), text(child.stderr)]).then(
    ([[status], stdout, stderr]) => ({ status, stdout, stderr }),
    (cause) => Promise.reject(cause.code === "ENOENT" ? new Error(MISSING, { cause }) : cause),
  );
  return { child, result };
}

/** @param {Result} result */
export function failure({ status, stderr }) {
  return new Error(stderr.trim().replace(/^error: /, "") || `ta ended with status ${status}`);
}

/**
 * Runs a command whose status says yes or no.
 * @param {string[]} args
 */
export async function ask(...args) {
  const result = await start(args).result;
  if (result.status !== 0 && result.status !== 1) throw failure(result);
  return { yes: result.status === 0, text: result.stdout.trim() };
}

/**
 * Lends a folder that only this user can read.
 * @template T
 * @param {(folder: string) => Promise<T>} work
 */
export async function inFolder(work) {
  const folder = await mkdtemp(join(tmpdir(), "ta-"));
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
