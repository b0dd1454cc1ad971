// What the wearer sees during a test.

import { $, text } from "./dom.js";
import { drawGesture } from "./hand.js";
import { act, now } from "./server.js";
import { stateOfControl } from "./try.js";

export function drawTesting() {
  const { test, state, reason } = now.live.control;
  const paused = now.lost || (test.paused && state !== "waiting");
  const resting = paused || test.resting;
  $("testing").classList.toggle("resting", resting);
  text("test-count", `${test.done + 1} of ${test.total}`);
  text("test-state", stateOfControl());
  $("test-state").classList.toggle("bad", paused);
  text("test-title", paused ? "Paused" : resting ? "Relax" : test.gesture);
  text("test-text", paused ? `This trial will start again${reason && !now.lost ? `: ${reason}` : ""}.` : "");
  drawGesture($("test-picture"), resting ? "rest" : test.gesture);
  $("test-progress").value = test.progress;
}

$("test-end").addEventListener("click", () => act("motion_test", { rounds: 0 }));
