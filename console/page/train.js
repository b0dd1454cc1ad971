// Train: which recordings and gestures, and the result.

import { $, duration, fill, html, show, text, title, when } from "./dom.js";
import { kind, offerGestures, resetKind } from "./kinds.js";
import { drawResult } from "./result.js";
import { act, bundle, cued, lastVisit, now } from "./server.js";

const ticked = new Set();
const unfolded = new Set();
let newest, leftOut, savedLeftOut;

const train = (recordings, without, options) => act("train", { recordings, leave_out: [...new Set([...leftOut, ...without])], ...options });

export function refresh() {
  const recordings = cued();
  const latest = lastVisit() ?? recordings[0];
  if (newest !== (newest = `${now.state.person}/${latest?.name}`)) {
    ticked.clear();
    resetKind(latest);
    if (latest) ticked.add(latest.name);
  }
  if (savedLeftOut !== (savedLeftOut = JSON.stringify([now.state.person, now.state.left_out]))) leftOut = new Set(now.state.left_out);
  const time = now.state.model === "lda" ? "a few seconds" : "a minute or two";
  text("train-text", latest ? `It takes ${time} (${now.state.model}).` : "There is nothing to learn from yet.");
  show("train-first", !latest);
  show("train-start", latest);
  show("train-more", latest);
  drawGestures();
  fill($("recordings"), recordings.map(drawRecording));
  const trained = bundle();
  $("trained").classList.toggle("first", Boolean(trained));
  fill($("trained"), trained?.int8 && drawResult(trained, train));
}

/** Those of the ticked recordings. A gesture that is left out stays out until it is tapped again. */
function drawGestures() {
  const names = new Set(cued().filter((file) => ticked.has(file.name)).flatMap((file) => file.cues.map((cue) => cue.gesture)));
  const toggle = (name) => () => (leftOut.delete(name) || leftOut.add(name), drawGestures());
  fill($("train-gestures"), [...names].map((name) => html("button", { "aria-pressed": !leftOut.has(name), click: toggle(name) }, name)));
  offerGestures([...names].filter((name) => !leftOut.has(name)));
  const out = [...names].filter((name) => leftOut.has(name));
  text("train-left-out", out.length ? `Left out: ${out.join(", ")}.` : "");
  $("train-start").disabled = !ticked.size;
}

function extras({ rising, moving, cues, everyday_seconds }) {
  const positions = new Set(cues.map((cue) => cue.position)).size;
  return [rising && "rising effort", moving && "moving cue", positions > 1 && `${positions} positions`,
    everyday_seconds > 0 && `${duration(everyday_seconds)} of everyday activity`].filter(Boolean);
}

function drawRecording(file) {
  const box = html("input", { type: "checkbox", change: () => {
    ticked[box.checked ? "add" : "delete"](file.name);
    drawGestures();
  } });
  box.checked = ticked.has(file.name);
  const doubtful = file.cues.filter((cue) => cue.flag && !cue.set_aside);
  // One chip stands for a repetition in all its positions of the arm.
  const same = (a) => (b) => a.label === b.label && a.repetition === b.repetition;
  const isFirst = (cue) => file.cues.find(same(cue)) === cue;
  const chip = (cue) => html("button", {
    class: file.cues.filter(same(cue)).some((each) => each.flag) ? "bad" : "", "aria-pressed": !cue.set_aside, "aria-label": `${cue.gesture} ${cue.repetition}`,
    click: () => act("set_aside", { name: file.name, which: `${cue.label}:${cue.repetition}`, aside: !cue.set_aside }),
  }, `${cue.repetition}`);
  const takes = html("details", { toggle: () => unfolded[takes.open ? "add" : "delete"](file.name) },
    html("summary", {}, `Repetitions${doubtful.length ? ` (${doubtful.length} doubtful)` : ""}`),
    html("p", { class: "quiet" }, "Tap one to set it aside, or to bring it back."),
    html("div", { class: "takes" }, [...new Set(file.cues.map((cue) => cue.gesture))].map((name) =>
      [html("span", {}, name), html("div", { class: "chips" }, file.cues.filter((cue) => cue.gesture === name).filter(isFirst).map(chip))])),
    doubtful.map((cue) => html("p", { class: "quiet" }, `${cue.gesture} ${cue.repetition}: ${cue.flag}`)));
  takes.open = unfolded.has(file.name);
  const facts = html("span", { class: "quiet" }, [when(file.date), duration(file.seconds), ...extras(file)].join(", "));
  return html("div", { class: "recording" },
    html("label", { class: "check" }, box, html("span", {}, html("b", {}, title(file.name)), facts)), takes);
}

$("train-start").addEventListener("click", () => train([...ticked], [], kind()));
