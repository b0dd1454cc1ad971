// What the wearer sees during a test.

import { $, changed, fill, html, show, text } from "./dom.js";
import { drawGesture, drawHand } from "./hand.js";
import { ENDS, drivenPose } from "./poses.js";
import { act, now } from "./server.js";
import { stateOfControl } from "./try.js";

const WAYS = { hand: ["open", "close"], rotation: ["supinate", "pronate"], flexion: ["extend", "flex"] };

export function drawTesting() {
  const { test, state, reason, joints, wrists, locked } = now.live.control;
  const paused = now.lost || (test.paused && state !== "waiting");
  const resting = paused || test.resting;
  $("testing").classList.toggle("resting", resting);
  text("test-count", `${test.done + 1} of ${test.total}`);
  text("test-state", stateOfControl());
  $("test-state").classList.toggle("bad", paused);
  const axes = (!resting && test.axes) || [];
  text("test-title", paused ? "Paused" : resting ? "Relax" : test.gesture ?? advice(axes, test.tolerance));
  text("test-text", paused ? `This trial will start again${reason && !now.lost ? `: ${reason}` : ""}.` : "");
  if (test.test === "target") drawHand($("test-picture"), drivenPose(joints, wrists));
  else drawGesture($("test-picture"), resting ? "rest" : test.gesture);
  $("test-target").toggleAttribute("hidden", !axes.length);
  const wrist = Object.fromEntries(axes.map(({ name, target }) => [name, 2 * target - 1]));
  if (axes.length) drawHand($("test-target"), drivenPose(test.joints, wrist));
  drawAxes(axes, test.tolerance);
  show("test-unlock", locked);
  $("test-progress").value = test.progress;
}

function advice(axes, tolerance) {
  const far = axes.filter(({ at, target }) => Math.abs(at - target) > tolerance);
  return far.map(({ name, at, target }) => WAYS[name][Number(target > at)]).join(", ") || "Rest there";
}

/** A track for each joint, with the target as a band and the joint as a mark. */
function drawAxes(axes, tolerance) {
  const node = $("test-axes");
  if (changed(node, axes.map((axis) => axis.name))) {
    fill(node, axes.map(({ name }) => html("div", {}, html("div", { class: "track" }), ENDS[name].map((end) => html("span", {}, end)))));
  }
  axes.forEach(({ at, target }, i) => {
    const shares = { "--at": at, "--from": target - tolerance, "--width": 2 * tolerance };
    for (const [name, share] of Object.entries(shares)) node.children[i].style.setProperty(name, `${100 * share}%`);
  });
}

$("test-end").addEventListener("click", () => act("motion_test", { rounds: 0 }));
