// The progress of training.

import { $, text } from "./dom.js";
import { now } from "./server.js";

export function drawWork() {
  const { calibrates, done, left_s } = now.live.training;
  text("work-title", calibrates ? "Recalibrating" : "Training");
  $("work-progress").value = done;
  const left = left_s < 55 ? `${5 * Math.ceil(left_s / 5)} s` : `${Math.round(left_s / 60)} min`;
  text("work-left", now.lost ? "" : left_s < 3 ? "Nearly done" : `About ${left} left`);
}
