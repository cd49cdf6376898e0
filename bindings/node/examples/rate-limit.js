// rate-limiter-flexible: 1,000 requests an hour. It rejects with a RateLimiterRes.
import { RateLimiterMemory } from "rate-limiter-flexible";
import { learn } from "ta-learn";

const model = await learn(() => {
  const limiter = new RateLimiterMemory({ points: 1000, duration: 3600 });
  return { consume: () => limiter.consume("user").then(() => "allow") };
});
console.log(model);
