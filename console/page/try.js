// Try: the drawn hand, and the controller's state.

import { choiceButtons, start } from "./choice.js";
import { $, changed, fill, html, note, percent, show, text, title } from "./dom.js";
import { drawHand } from "./hand.js";
import { ENDS, drivenPose, poseOf } from "./poses.js";
import { bundle, now } from "./server.js";
import { drawVerdict } from "./verdict.js";

const STATES = {
  ok: "Running", starting: "Starting", no_hand: "Waiting for the hand", waiting: "Relax to begin", stopped: "Stopped",
  bad_signal: "Bad signal", model_failed: "Model failed", stalled: "No signal", hand_fault: "Hand fault",
};

const isLocked = () => now.live.control?.locked && ["ok", "waiting"].includes(now.live.control.state);
export const stateOfControl = () => (now.lost ? "Not known" : isLocked() ? "Locked" : STATES[now.live.control?.state] ?? "Off");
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
    const place = ([role, at]) => (Math.abs(at) < 0.05 ? "level" : `${percent(100 * Math.abs(at))} ${ENDS[role][Number(at > 0)]}`);
    const wrist = Object.entries(control.wrists ?? {}).map(place).join(", ");
    if (control.unknown) return ["Not a gesture", "The muscles are doing something else, so the hand holds."];
    return [control.name ?? "rest", control.reason || doing + (wrist && `. Wrist: ${wrist}`)];
  }
  if (unusable) return ["Unusable", "Do not start it while someone wears the hand."];
  return active ? ["Ready", "The hand will follow the wearer."] : ["No bundle yet", "Record and train first."];
}

/** What the wearer should know of, though the hand goes on. Each is a title, a sentence, and perhaps a link. */
function notes({ locked, selected, ignored_channels: ignored, fit, warnings }) {
  return [
    locked && ["The hand is locked", "It holds as it is. Stop and Release still work."],
    selected && ["The wrist is selected", "The open and close gestures move the wrist, until the wearer switches back."],
    ignored?.length && [`Channel ${ignored.join(", ")} is being ignored`, "Check its electrode. It is used again when it recovers."],
    fit === "poor" && ["The bundle no longer fits the signal", "The electrodes may have moved. The hand now follows only clear gestures.", "#recalibrate"],
    now.live.tuning.changed && ["The tuning has not been kept", "Keep it or undo it under Tune."],
    ...warnings.map((warning) => ["Note", warning]),
  ].filter(Boolean);
}

export function frame() {
  const { control } = now.live;
  const { active } = now.state.choice;
  const unusable = bundle()?.verdict === "unusable";
  text("try-bundle", control ? `${title(control.bundle)} of ${control.person}` : title(active));
  text("try-state", stateOfControl());
  $("try-state").classList.toggle("bad", now.lost || control?.state !== "ok" || control.locked);
  const [heading, line] = words(control, active, unusable);
  text("try-gesture", heading);
  text("try-text", line);
  // The drawing shows what the hand is told to do, so that a stop and a release can be seen.
  drawHand($("live-hand"), control?.joints ? drivenPose(control.joints, control.wrists) : poseOf(control?.name ?? "rest"));
  for (const meter of ["confidence", "speed"]) {
    $(meter).value = control?.[meter] ?? 0;
    text(`${meter}-text`, percent(100 * $(meter).value));
  }
  const shown = control && !now.lost ? notes(control) : [];
  if (changed($("try-notes"), shown)) fill($("try-notes"), shown.map(([name, body, href]) =>
    note(name, body, false, href && html("a", { class: "button", href }, "Recalibrate now"))));
  show("try-lock", control?.joints && !control.locked);
  show("try-unlock", control?.locked);
  const shares = Object.entries((!now.lost && control?.shares) || {});
  if (changed($("targets"), shares.map(([name]) => name))) {
    fill($("targets"), shares.map(([name]) => [html("span", {}, name), html("progress", { "aria-label": name }), html("span")]));
  }
  $("targets").querySelectorAll("progress").forEach((bar, i) => (bar.value = shares[i][1]));
  show("meters", control && !now.lost && !shares.length);
  const idle = !isRunning() || control.bundle !== active;
  show("try-start", idle && !unusable && (active || !control));
  show("try-anyway", idle && unusable);
  text("try-start", control ? `Switch to ${title(active)}${isRunning() ? "" : ` of ${now.state.person}`}` : "Start the controller");
  $("try-start").disabled = !active;
  show("try-end", control);
}

$("try-start").addEventListener("click", () => start(now.state.choice.active));
$("try-anyway").addEventListener("click", () => start(now.state.choice.active, "control_anyway"));
