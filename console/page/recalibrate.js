// Recalibrate: one repetition of each gesture, and what it showed.

import { choiceButtons, origin } from "./choice.js";
import { $, changed, duration, figures, fill, html, note, percent, text, title } from "./dom.js";
import { drawTiles, picked, seconds, startRecording } from "./record.js";
import { bundle, now } from "./server.js";
import { drawVerdict } from "./verdict.js";

let chosen = new Map();

export function frame() {
  const count = picked(chosen).length;
  $("recalibrate-start").disabled = !count;
  const lone = count === 1 && chosen.size > 1 ? " With only one gesture, it corrects only the armband's rotation and gains." : "";
  const why = bundle() ? "This bundle cannot be recalibrated. Tune it under Try, or record and train again." : "Record and train first.";
  text("recalibrate-text", chosen.size ? `About ${duration(seconds(count))}.${lone}${now.live?.control ? " The controller is ended first." : ""}` : why);
}

export function refresh() {
  const file = bundle();
  const names = file?.can_calibrate ? file.classes.filter((each) => each.label !== file.rest).map((each) => each.name) : [];
  if (changed($("recalibrate-gestures"), names)) {
    chosen = new Map(names.map((name) => [name, true]));
    drawTiles($("recalibrate-gestures"), chosen, frame);
  }
  // Only the result of the last recalibration, and only while it is the bundle in use.
  const last = now.state.files.findLast((each) => each.name.startsWith("recalibration"));
  const made = now.state.files.find((each) => each.calibration && each.recordings.at(-1) === last?.name);
  const result = made ? made === file && drawResult(file) : last && [
    html("h2", {}, `${title(last.name)} made no bundle`),
    file && html("p", { class: "quiet" }, `${title(file.name)} is in use, unchanged.`),
  ];
  $("recalibrated").classList.toggle("first", Boolean(made));
  fill($("recalibrated"), result);
}

function drawResult(file) {
  const { name, calibration, before, int8, warnings } = file;
  return [
    html("h1", {}, `${title(name)}, recalibrated`),
    origin(file),
    drawVerdict(file),
    html("p", { class: "quiet" }, "Scored on the new recording, so the scores are too high. Try it before you keep it."),
    figures(
      [percent(before.balanced_accuracy), "before"],
      [percent(int8.balanced_accuracy), "after"],
      [`${Math.abs(Math.round(calibration.turn_degrees))}°`, calibration.mirrored ? "turned, and upside down" : "armband turned"]),
    html("ul", { class: "advice" }, warnings.map((warning) => note("Note", warning))),
    html("a", { class: "button primary", href: "#try" }, "Try it"),
    choiceButtons(),
  ];
}

$("recalibrate-start").addEventListener("click", () => startRecording({ recalibrate: true, reps: 1, gestures: picked(chosen) }));
