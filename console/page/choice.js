// Where a bundle came from, and the buttons that try it, keep it, or go back to the one before.

import { html, title, when } from "./dom.js";
import { isWearer } from "./person.js";
import { act, now } from "./server.js";

const unbroken = (name) => title(name).replaceAll(" ", "\u00a0");

export const keep = (name) => act("keep", { name }, `${title(name)} is kept.`);

/** Starts the controller with it. Unless it is the kept one, that puts it on trial. */
export const start = async (name, action = "control") => (await isWearer()) && act(action, { name });

export function origin({ date, parent, recordings, calibration, tuned }) {
  const from = parent && ` from ${unbroken(parent)}`;
  const made = calibration ? `Recalibrated${from} with` : "Trained on";
  const used = calibration ? recordings.slice(-1) : recordings;
  return html("p", { class: "quiet origin" },
    [when(date), tuned.length > 0 ? `Tuned${from}: ${tuned.join("; ")}` : used.length > 0 && `${made} ${used.slice(0, 12).map(unbroken).join(", ")}`].filter(Boolean).join(". "));
}

export function choiceButtons(tried = false) {
  const { trial, kept, earlier } = now.state.choice;
  const name = trial ? kept : earlier;
  return (trial || name) && html("div", { class: "buttons" },
    trial && html("button", { class: tried ? "primary" : "", click: () => keep(trial) }, `Keep ${unbroken(trial)}`),
    name && html("button", { click: () => act("go_back", { name }, `Went back to ${title(name)}.`) }, `Go back to ${unbroken(name)}`));
}
