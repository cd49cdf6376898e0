// The command that `ta` starts. It only passes lines to and from the process of the system.

import { connect } from "node:net";

process.on("SIGINT", () => {});
const connection = connect(process.argv[2] ?? "");
connection.on("error", () => process.exit()).on("close", () => process.exit());
process.stdin.on("end", () => process.exit());
process.stdin.pipe(connection).pipe(process.stdout);
