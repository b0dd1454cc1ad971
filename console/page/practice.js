// Practice: the live pattern over the shape of each trained gesture.

import { $, fill, html, show, svg, text } from "./dom.js";
import { outline, wedges } from "./ring.js";
import { bundle, now } from "./server.js";

const FILLED = 75; // How far out a shape's strongest channel reaches, so that too much effort shows too.
const ACTIVE = 1.6; // Times the activity at rest.
const STEADYING = 0.3;
let shapes = [], live = [], resting = 0, chosen;

const sum = (values) => values.reduce((total, value) => total + value, 0);
const scaled = (levels, shape) => levels.map((level) => (FILLED * level) / Math.max(1e-30, ...shape.levels));
const ring = (shape, numbered) => [wedges(scaled(shape.levels, shape), () => "shape", numbered), svg("path", { class: "live" })];

/** Which channels are active, whatever the effort. */
function pattern(levels) {
  const logs = levels.map((level) => Math.log(level + (0.05 * sum(levels)) / levels.length + 1e-30));
  return logs.map((value) => value - sum(logs) / logs.length);
}

function nearest(levels, among) {
  const own = pattern(levels);
  const distances = among.map((shape) => Math.hypot(...pattern(shape.levels).map((value, i) => value - own[i])));
  return among[distances.indexOf(Math.min(...distances))];
}

export function refresh() {
  const file = bundle();
  const all = (file?.activity ?? []).map((levels, i) => ({ ...file.classes[i], levels })).filter((each) => each.levels.length);
  shapes = all.filter((each) => each.label !== file.rest);
  resting = sum(all.find((each) => each.label === file.rest)?.levels ?? []);
  for (const shape of shapes) {
    shape.tile = html("button", { click: () => choose(shape) }, svg("svg", { class: "ring", viewBox: "-104 -104 208 208" }, ring(shape, false)), shape.name);
  }
  fill($("practice-shapes"), shapes.map((shape) => shape.tile));
  for (const id of ["practice-ring", "practice-all"]) show(id, shapes.length);
  if (shapes.length) return choose(shapes.find((shape) => shape.name === chosen?.name) ?? shapes[0]);
  text("practice-title", "Practice");
  text("practice-text", file ? "This bundle has no gesture shapes to show. Train one for gestures to get them." : "Record and train first.");
}

function choose(shape) {
  chosen = shape;
  for (const each of shapes) each.tile.ariaPressed = each === shape;
  const rival = nearest(shape.levels, shapes.filter((each) => each !== shape));
  text("practice-title", shape.name);
  text("practice-text", `Make the line fit the shape.${rival ? ` The gesture most like it is ${rival.name}.` : ""}`);
  fill($("practice-ring"), ring(shape, true));
}

export function frame() {
  const activity = (!now.lost && now.live.scope?.activity) || [];
  const fits = activity.length === shapes[0]?.levels.length;
  live = fits ? activity.map((level, i) => STEADYING * level + (1 - STEADYING) * (live[i] ?? level)) : [];
  const closest = sum(live) > ACTIVE * resting ? nearest(live, shapes) : null;
  text("practice-now", !shapes.length ? "" : closest ? `Closest to ${closest.name}` : live.length ? "Relaxed" : "No signal that suits this bundle");
  for (const shape of shapes) {
    shape.tile.classList.toggle("closest", shape === closest);
    for (const node of shape === chosen ? [shape.tile, $("practice-ring")] : [shape.tile]) {
      node.querySelector(".live").setAttribute("d", outline(scaled(live, shape)));
    }
  }
}
