export { learn } from "./learning.js";
export { snapshot } from "./snapshot.js";
