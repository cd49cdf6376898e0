import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const VITEST = join(import.meta.dirname, "../node_modules/vitest/vitest.mjs");
export const RUNNERS = { "node:test": ["--test"], vitest: [VITEST, "run", "--root", "."] };

/** A folder for a user's files. It is inside the package, from where `ta-learn` can be imported. */
export function project(t) {
  const cwd = mkdtempSync(join(import.meta.dirname, "../project-"));
  t.after(() => rmSync(cwd, { recursive: true }));
  const { CI, TA_UPDATE, NODE_TEST_CONTEXT, ...inherited } = process.env;
  return {
    write: (name, text) => writeFileSync(join(cwd, name), text),
    read: (name) => readFileSync(join(cwd, name), "utf8"),
    node(args, variables) {
      const env = { ...inherited, ...variables };
      const done = spawnSync(process.execPath, args, { cwd, env, encoding: "utf8" });
      return { status: done.status, printed: done.stdout + done.stderr };
    },
  };
}
