// Try: the drawn hand, the controller's state, and the Motion Test.

import { choiceButtons } from "./choice.js";
import { $, changed, figures, fill, html, percent, show, text, title } from "./dom.js";
import { drawGesture, drawHand } from "./hand.js";
import { RELAXED, poseOf } from "./poses.js";
import { act, bundle, now, today } from "./server.js";
import { drawVerdict } from "./verdict.js";

const STATES = {
  ok: "Running", starting: "Starting", waiting: "Relax to begin", stopped: "Stopped",
  bad_signal: "Bad signal", model_failed: "Model failed", stalled: "No signal", hand_fault: "Hand fault",
};
const inSeconds = (value) => (value == null ? "-" : `${value.toFixed(2)} s`);

export function refresh() {
  const { trial } = now.state.choice;
  fill($("try-verdict"), bundle() && bundle().verdict !== "good" && drawVerdict(bundle()));
  fill($("try-choice"), trial && [
    html("h2", {}, `${title(trial)} is on trial`),
    html("p", { class: "quiet" }, "Keep it if it works better than the one before."),
    choiceButtons(true),
  ]);
}

export function frame() {
  const { control } = now.live;
  const { active } = now.state.choice;
  const state = control?.state;
  const unusable = bundle()?.verdict === "unusable";
  text("try-bundle", title(control?.bundle ?? active));
  text("try-state", STATES[state] ?? "Off");
  $("try-state").classList.toggle("bad", state !== "ok");
  text("try-gesture", control ? control.name ?? "rest" : unusable ? "Unusable" : active ? "Ready" : "No model yet");
  const doing = control?.reason ?? control?.warnings[0] ?? (control?.command ? `Hand: ${control.command}, ${control.grip} grip` : "");
  text("try-text", control ? doing : unusable ? "Do not start it while someone wears the hand." : active ? "The hand will follow the wearer." : "Record and train first.");
  // The drawing shows what the hand is told to do, so that a stop and a release can be seen.
  drawHand($("live-hand"), control?.joints ? { ...RELAXED, yaw: -42, ...control.joints } : poseOf(control?.name ?? "rest"));
  for (const meter of ["confidence", "speed"]) {
    $(meter).value = control?.[meter] ?? 0;
    text(`${meter}-text`, percent(100 * $(meter).value));
  }
  show("meters", control);
  const idle = !control || control.bundle !== active;
  show("try-start", idle && !unusable);
  show("try-anyway", idle && unusable);
  text("try-start", control ? `Switch to ${title(active)}` : "Start the controller");
  $("try-start").disabled = !active;
  show("try-end", control);
  $("test-start").disabled = !control;
  show("test-first", !control);
  drawTest(control?.test);
}

function drawTest(test) {
  const running = Boolean(test) && !test.finished;
  const section = $("test").closest("section");
  if (running && !section.classList.contains("testing")) scrollTo(0, 0);
  section.classList.toggle("testing", Boolean(test));
  for (const id of ["test-cue", "test-end"]) show(id, running);
  for (const id of ["test-text", "test-start"]) show(id, !running);
  if (running) {
    $("test-cue").classList.toggle("resting", test.resting);
    text("test-count", `${test.done + 1} of ${test.total}`);
    text("test-title", test.resting ? "Relax" : test.gesture);
    drawGesture($("test-picture"), test.resting ? "rest" : test.gesture);
    $("test-progress").value = test.progress;
  }
  if (!changed($("test-result"), test?.finished ? test : 0)) return;
  const missed = test?.trials?.filter((trial) => !trial.completion_s).map((trial) => trial.gesture) ?? [];
  fill($("test-result"), test?.finished && [
    figures([percent(test.completion_rate), "completion rate"], [inSeconds(test.selection_s), "selection time"], [inSeconds(test.completion_s), "completion time"]),
    missed.length > 0 && html("p", { class: "quiet" }, `Not completed: ${missed.join(", ")}.`),
  ]);
}

$("test-start").addEventListener("click", () => act("motion_test", { date: today() }));
$("test-end").addEventListener("click", () => act("motion_test", { rounds: 0 }));
