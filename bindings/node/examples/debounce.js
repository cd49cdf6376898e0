// lodash: fires 300 ms after the last call, and at least once a second while calls go on.
import _ from "lodash";
import { learn } from "ta-learn";

const model = await learn((emit) => {
  const debounced = _.debounce(() => emit("fire"), 300, { maxWait: 1000 });
  return { call: () => void debounced(), cancel: debounced.cancel };
});
console.log(model);
