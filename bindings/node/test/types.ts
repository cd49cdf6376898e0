// Only compiled: the declarations must fit both runners, and refuse mistakes.

import { test as nodeTest } from "node:test";
import { learn, type System, snapshot } from "ta-learn";
import { test as vitestTest } from "vitest";

const system: System = (emit) => ({ arm: () => void setTimeout(emit, 5, "ring") });

nodeTest("alarm", (t) => snapshot(t, system, { unit: "1ms" }));
vitestTest("alarm", (t) => snapshot(t, system));

// @ts-expect-error An input is a function.
await learn(() => ({ arm: 5 }));
// @ts-expect-error The test's context comes first.
await snapshot(system, system);
