// p-retry, with its defaults: ten retries, with pauses that double from 1 s.
import pRetry from "p-retry";
import { learn } from "ta-learn";

const model = await learn((emit) => {
  const attempt = () => {
    emit("attempt");
    throw new Error("down");
  };
  return { call: () => pRetry(attempt) };
});
console.log(model);
