// Tune: sliders over live bars. Each change acts at once, and lasts only if it is kept.

import { $, changed, fill, html, show, text, title } from "./dom.js";
import { act, now } from "./server.js";
import { isRunning } from "./try.js";

const SETTLED_MS = 1000; // After this long untouched, a slider shows what the controller really has.
const [UNDER, OVER] = [8, 3]; // A site's scale runs from this many times under its threshold to this many over full speed.
const linear = (min, max, step) => ({ min, max, step, toValue: (place) => place, toPlace: (value) => value });
const logarithmic = (low, high, step) => ({
  min: Math.log2(low), max: Math.log2(high), step, toValue: (place) => Number((2 ** place).toPrecision(3)), toPlace: Math.log2,
});
const times = (value) => `× ${Number(value.toFixed(2))}`;
const short = (value) => `${Number(value.toPrecision(3))}`;

let updates = [], unsent = null, sending = false;
const tuning = () => now.live.tuning;

/** One request at a time, with all that has been moved since the last. */
async function send(group, key, value) {
  unsent = { ...unsent, [group]: { ...unsent?.[group], [key]: value } };
  if (sending) return;
  sending = true;
  for (let body; (body = unsent) && now.live.control; ) {
    unsent = null;
    await act("tune", { name: now.live.control.bundle, ...body });
  }
  [sending, unsent] = [false, null];
}

/** `read` gives the value in force, and `level` the live bar's place from 0 to 1. */
function slider({ owner, name, scale, format, read, write, level }) {
  let touchedAt = -Infinity;
  const output = html("output");
  const bar = html("progress", { "aria-hidden": true });
  const input = html("input", {
    type: "range", min: scale.min, max: scale.max, step: scale.step, "aria-label": `${name} of ${owner}`,
    input: () => ((touchedAt = performance.now()), write(scale.toValue(Number(input.value)))),
  });
  updates.push(() => {
    const settled = !sending && performance.now() - touchedAt > SETTLED_MS;
    if (settled) input.value = scale.toPlace(read());
    if (changed(output, read())) output.textContent = input.ariaValueText = format(read());
    bar.value = level?.() ?? 0;
  });
  return html("div", { class: "slider" }, html("span", {}, name), output, html("div", {}, bar, input));
}

function drawGesture({ name, label }, index) {
  const of = (key) => ({ owner: name, read: () => tuning().gestures[index][key], write: (value) => send(key, label, value) });
  const live = (key, meter) => () => (now.live.control[key] === label ? now.live.control[meter] : 0);
  return [name, [
    { ...of("sensitivity"), name: "Sensitivity", scale: linear(-5, 5, 1), format: (value) => `${value > 0 ? "+" : ""}${value}`, level: live("raw", "confidence") },
    { ...of("speed"), name: "Speed", scale: logarithmic(0.25, 4, 0.25), format: times, level: live("gesture", "speed") },
  ]];
}

function drawSite({ role, channel }, index) {
  const { levels } = tuning();
  const of = (key) => ({ owner: role, read: () => tuning().levels[`${role}.${key}`], write: (value) => send("levels", `${role}.${key}`, value) });
  const scale = logarithmic(levels[`${role}.threshold`] / UNDER, levels[`${role}.full`] * OVER, 0.05);
  const level = () => Math.max(0, (Math.log2(tuning().sites[index].level) - scale.min) / (scale.max - scale.min));
  const onScale = (key, name) => `${role}.${key}` in levels && { ...of(key), name, scale, format: short, level };
  return [`${role}, channel ${channel}`, [
    onScale("threshold", "Threshold"), onScale("full", "Full speed"), "cocontraction_ms" in levels && onScale("cocontraction", "Co-contraction"),
    { ...of("gain"), name: "Gain", scale: logarithmic(0.25, 4, 0.25), format: times },
  ]];
}

export function frame() {
  const running = isRunning() && !now.lost;
  const rows = !running ? [] : tuning().sites ?? tuning().gestures.filter((each) => each.on);
  if (changed($("tune-sliders"), running && [now.state.person, now.live.control.bundle])) {
    updates = [];
    fill($("tune-sliders"), rows.map(tuning()?.sites ? drawSite : drawGesture).map(([heading, sliders]) =>
      html("div", { class: "card" }, html("h2", {}, heading), sliders.filter(Boolean).map(slider))));
  }
  for (const update of updates) update();
  show("tune-first", !running);
  show("tune-choice", running);
  if (!running) return;
  text("tune-title", `Tune ${title(now.live.control.bundle)}`);
  text("tune-text", !rows.length ? "This bundle has nothing to tune."
    : tuning().changed ? "The hand follows these changes now. They are lost when the controller ends, unless you keep them."
    : tuning().sites ? "Each bar is a muscle's level. Put its threshold above rest and below a light contraction."
    : "Raise a gesture's sensitivity if it is hard to start, and lower it if it starts by accident. The bars show confidence and speed.");
  for (const id of ["tune-keep", "tune-undo"]) $(id).disabled = !tuning().changed;
}

$("tune-keep").addEventListener("click", () => act("keep_tuning", { name: now.live.control.bundle }, "The tuning is kept, as a new bundle."));
$("tune-undo").addEventListener("click", () => act("undo_tuning", { name: now.live.control.bundle }));
