// opossum, with its defaults: it opens when over half of the calls of the last 10 s have failed.
import CircuitBreaker from "opossum";
import { learn } from "ta-learn";

/** @type {import("ta-learn").System} */
const system = () => {
  const breaker = new CircuitBreaker(async (works) => works || Promise.reject(new Error("down")));
  const fire = (/** @type {boolean} */ works) =>
    breaker.fire(works).catch((error) => error.message);
  return { good: () => fire(true), bad: () => fire(false) };
};
console.log(await learn(system, { unit: "1s", timeout: 50 }));
