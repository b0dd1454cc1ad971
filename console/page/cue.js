// What the wearer sees while being recorded.

import { $, changed, show, text } from "./dom.js";
import { drawGesture } from "./hand.js";
import { act, now } from "./server.js";

let retakes;

function words({ phase, gesture, note, position, effort, moving, activity }) {
  const where = position ? `, with the ${position}` : "";
  const how = moving ? "Follow the bar, up and down" : effort === null ? "Hold it firmly and evenly" : "Follow the bar, from gentle to firm";
  if (phase === "hold") return [gesture, `${how}${where}.`];
  if (phase === "everyday") return ["Move about", `Make none of the gestures, and ${activity}.`];
  if (phase === "asking") return ["Take it again?", `That ${gesture} was doubtful (${note}).`];
  if (phase === "paused") return ["Paused", note ? `Nothing is being recorded: ${note}.` : "Nothing is being recorded."];
  return ["Relax", gesture ? `Next: ${gesture}${where}` : "That was the last gesture."];
}

export function drawCue() {
  const cue = { ...now.live.recording, ...(now.lost && { phase: "paused", note: "the console is out of reach" }) };
  retakes = cue.retakes;
  const counting = ["hold", "rest", "everyday"].includes(cue.phase);
  if (changed($("cue"), cue.phase) && counting && navigator.userActivation?.hasBeenActive) {
    navigator.vibrate?.(cue.phase === "hold" ? 150 : 50);
  }
  $("cue").dataset.phase = cue.phase;
  const [heading, line] = words(cue);
  text("cue-title", heading);
  text("cue-text", line);
  text("cue-count", `${cue.done} of ${cue.total} done`);
  text("cue-round", cue.repetition ? `Repetition ${cue.repetition}` : "");
  text("cue-seconds", `${Math.ceil(cue.left_s)}`);
  $("cue-progress").value = cue.done / cue.total;
  $("cue-effort").value = cue.effort ?? 0;
  $("cue-effort").style.visibility = cue.phase === "hold" && cue.effort !== null ? "" : "hidden";
  $("cue-arc").style.strokeDashoffset = 1 - cue.left_s / cue.length_s;
  drawGesture($("cue-picture"), cue.gesture);
  show("cue-seconds", counting);
  $("cue-arc").style.visibility = counting ? "" : "hidden";
  show("cue-ask", cue.phase === "asking");
  show("cue-buttons", cue.phase !== "asking");
  show("cue-pause", counting);
  show("cue-resume", cue.phase === "paused");
  text("cue-retake", retakes ? `Retake ${retakes}` : "Retake");
  $("cue-retake").disabled = !retakes;
}

for (const button of document.querySelectorAll("[data-order]")) {
  button.addEventListener("click", () => act("order", { order: button.dataset.order, which: retakes }));
}
// A locked phone shows no cues. Everyday activity needs none.
document.addEventListener("visibilitychange", () => {
  if (document.hidden && now.live?.recording && now.live.recording.phase !== "everyday") act("order", { order: "pause" });
});
