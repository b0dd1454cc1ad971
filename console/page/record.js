// Record: choosing the gestures, and the plan of the visit.

import { ask } from "./dialog.js";
import { $, duration, fill, html, svg, text } from "./dom.js";
import { drawGesture } from "./hand.js";
import { isWearer } from "./person.js";
import { act, lastVisit, now, today } from "./server.js";

let chosen, person;

/** A picture for each gesture in `choices`, a Map from its name to whether it is chosen. */
export function drawTiles(node, choices, toggled) {
  fill(node, [...choices].map(([name, on]) => {
    const click = ({ currentTarget }) => {
      choices.set(name, !choices.get(name));
      currentTarget.setAttribute("aria-pressed", choices.get(name));
      toggled();
    };
    return html("button", { "aria-pressed": on, click }, drawGesture(svg("svg", { class: "hand" }), name), name);
  }));
  toggled();
}

export const picked = (choices) => [...choices.keys()].filter((name) => choices.get(name));
export const timing = () => ({ hold_s: Number($("hold").value), rest_s: Number($("rest").value) });
export const seconds = (cues) => cues * (timing().hold_s + timing().rest_s) + timing().rest_s;

export async function startRecording(choices) {
  const asked = { person, arm: $("arm").value, position: $("position").value, ...timing(), ...choices };
  if (!await isWearer()) return false;
  const bad = now.live.contacts.findIndex((contact) => !contact.good);
  if (bad >= 0 && !await ask("Record anyway?", `Channel ${bad + 1}: ${now.live.contacts[bad].advice}.`, "Record")) return false;
  return act("record", { date: today(), anyway: bad >= 0, ...asked });
}

function plan() {
  const [reps, positions, everyday_s] = ["reps", "positions", "everyday"].map((id) => Number($(id).value));
  const how = { reps, positions, everyday_s, effort: $("effort").value, shuffle: $("shuffle").checked };
  return { gestures: picked(chosen), notes: $("notes").value, ...how, ...(positions > 1 && { position: "" }) };
}

function estimate() {
  const { gestures, reps, positions, everyday_s } = plan();
  $("position").disabled = positions > 1;
  text("duration", `${gestures.length} gestures, about ${duration(seconds(gestures.length * reps * positions) + everyday_s)}`);
}

/** A participant's next visit starts from the gestures of their last, so that the two can be trained together. */
export function refresh() {
  if (person === (person = now.state.person)) return;
  $("plan").reset();
  $("add-gesture").reset();
  $("arm").value = lastVisit()?.arm ?? "";
  const cues = lastVisit()?.cues;
  // A visit that ended in its first round may not have reached every gesture.
  const usual = cues?.some((cue) => cue.repetition > 1) ? cues.map((cue) => cue.gesture) : now.state.default_gestures;
  chosen = new Map([...now.state.gestures, ...usual].map((name) => [name, usual.includes(name) && !now.state.left_out.includes(name)]));
  drawTiles($("gestures"), chosen, estimate);
}

$("add-gesture").addEventListener("submit", (event) => {
  event.preventDefault();
  if ($("new-gesture").value.trim()) drawTiles($("gestures"), chosen.set($("new-gesture").value.trim(), true), estimate);
  $("new-gesture").value = "";
});
$("plan").addEventListener("input", estimate);
$("plan").addEventListener("submit", async (event) => {
  event.preventDefault();
  if (await startRecording(plan())) $("notes").value = "";
});
