// lru-cache: an entry lives for a day.
import { LRUCache } from "lru-cache";
import { learn } from "ta-learn";

const model = await learn(() => {
  const cache = new LRUCache({ max: 10, ttl: 24 * 3600 * 1000 });
  return { put: () => void cache.set("a", "hit"), get: () => cache.get("a") ?? "miss" };
});
console.log(model);
