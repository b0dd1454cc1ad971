// Try: the drawn hand, and the controller's state.

import { choiceButtons, start } from "./choice.js";
import { $, fill, html, percent, show, text, title } from "./dom.js";
import { drawHand } from "./hand.js";
import { RELAXED, poseOf } from "./poses.js";
import { bundle, now } from "./server.js";
import { drawVerdict } from "./verdict.js";

const STATES = {
  ok: "Running", starting: "Starting", no_hand: "Waiting for the hand", waiting: "Relax to begin", stopped: "Stopped",
  bad_signal: "Bad signal", model_failed: "Model failed", stalled: "No signal", hand_fault: "Hand fault",
};

export const stateOfControl = () => (now.lost ? "Not known" : STATES[now.live.control?.state] ?? "Off");
/** Whether the controller is on for the participant who is shown. */
export const isRunning = () => now.live.control?.person === now.state.person;

export function refresh() {
  const { trial, kept } = now.state.choice;
  fill($("try-verdict"), bundle() && bundle().verdict !== "good" && drawVerdict(bundle()));
  fill($("try-choice"), trial && [
    html("h2", {}, `${title(trial)} is on trial`),
    html("p", { class: "quiet" }, kept ? `Keep it if it works better than ${title(kept)}.` : "Keep it if it works."),
    choiceButtons(true),
  ]);
}

function words(control, active, unusable) {
  if (control && now.lost) return ["Not connected", ""];
  if (control) {
    const doing = control.command ? `Hand: ${control.command.replace("_", " ")}, ${control.grip} grip` : "";
    return [control.name ?? "rest", control.reason || control.warnings[0] || doing];
  }
  if (unusable) return ["Unusable", "Do not start it while someone wears the hand."];
  return active ? ["Ready", "The hand will follow the wearer."] : ["No model yet", "Record and train first."];
}

export function frame() {
  const { control } = now.live;
  const { active } = now.state.choice;
  const unusable = bundle()?.verdict === "unusable";
  text("try-bundle", control ? `${title(control.bundle)} of ${control.person}` : title(active));
  text("try-state", stateOfControl());
  $("try-state").classList.toggle("bad", now.lost || control?.state !== "ok");
  const [heading, line] = words(control, active, unusable);
  text("try-gesture", heading);
  text("try-text", line);
  // The drawing shows what the hand is told to do, so that a stop and a release can be seen.
  drawHand($("live-hand"), control?.joints ? { ...RELAXED, yaw: -42, ...control.joints } : poseOf(control?.name ?? "rest"));
  for (const meter of ["confidence", "speed"]) {
    $(meter).value = control?.[meter] ?? 0;
    text(`${meter}-text`, percent(100 * $(meter).value));
  }
  show("meters", control && !now.lost);
  const idle = !isRunning() || control.bundle !== active;
  show("try-start", idle && !unusable && (active || !control));
  show("try-anyway", idle && unusable);
  text("try-start", control ? `Switch to ${title(active)}${isRunning() ? "" : ` of ${now.state.person}`}` : "Start the controller");
  $("try-start").disabled = !active;
  show("try-end", control);
}

$("try-start").addEventListener("click", () => start(now.state.choice.active));
$("try-anyway").addEventListener("click", () => start(now.state.choice.active, "control_anyway"));
