// cockatiel: five failures in a row open the breaker for 10 s.
import { ConsecutiveBreaker, circuitBreaker, handleAll } from "cockatiel";
import { learn } from "ta-learn";

const model = await learn(() => {
  const breaker = new ConsecutiveBreaker(5);
  const policy = circuitBreaker(handleAll, { halfOpenAfter: 10_000, breaker });
  const fail = () => Promise.reject(new Error("down"));
  return { good: () => policy.execute(() => "ok"), bad: () => policy.execute(fail) };
});
console.log(model);
