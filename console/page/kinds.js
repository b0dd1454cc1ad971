// The kind of control to train, and direct control's gestures.

import { $, changed, fill, html, text } from "./dom.js";

const ABOUT = {
  gestures: "A model learns the pattern of each gesture.",
  direct: "One muscle closes the hand and another opens it, each above its own threshold. It picks the channels by itself.",
  regression: "The joints follow the muscles continuously, several at once. It needs a recording made with a moving cue.",
};
const USUAL = { closing: /^(wrist )?flexion$|close|fist/i, opening: /^(wrist )?extension$|open/i };

/** The fields of the request to train. */
export function kind() {
  const control = $("train-control").value;
  return control === "direct" ? { control, closing: $("train-closing").value, opening: $("train-opening").value } : { control };
}

/** To the kind that this visit was recorded for. */
export function resetKind(visit) {
  $("train-control").value = visit?.moving ? "regression" : "gestures";
  drawKind();
}

export function offerGestures(names) {
  if (!changed($("train-closing"), names)) return;
  for (const [role, usual] of Object.entries(USUAL)) {
    const none = role === "opening" && html("option", { value: "" }, "rest (one site)");
    fill($(`train-${role}`), names.map((name) => html("option", { value: name }, name)), none);
    $(`train-${role}`).value = names.findLast((name) => usual.test(name)) ?? (none ? "" : names[0]);
  }
}

function drawKind() {
  const { control } = kind();
  text("train-about", ABOUT[control]);
  text("train-start", control === "gestures" ? "Train" : `Train for ${$("train-control").selectedOptions[0].text.toLowerCase()}`);
  for (const node of document.querySelectorAll("[data-control]")) node.hidden = !node.dataset.control.includes(control);
}

$("train-control").addEventListener("change", drawKind);
