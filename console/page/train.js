// Train: which recordings, and how well the result tells the gestures apart.

import { choiceButtons, origin } from "./choice.js";
import { $, duration, figures, fill, html, note, percent, show, text, title, when } from "./dom.js";
import { kind, offerGestures, resetKind } from "./kinds.js";
import { act, bundle, cued, lastVisit, now } from "./server.js";
import { drawVerdict } from "./verdict.js";

const ticked = new Set();
const unfolded = new Set();
let newest, leftOut, savedLeftOut;

const train = (recordings, without, options) => act("train", { recordings, leave_out: [...new Set([...leftOut, ...without])], ...options });

export function refresh() {
  const recordings = cued();
  const latest = lastVisit() ?? recordings[0];
  if (newest !== (newest = `${now.state.person}/${latest?.name}`)) {
    ticked.clear();
    resetKind();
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
  fill($("trained"), trained?.int8 && drawResult(trained));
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

function drawRecording(file) {
  const box = html("input", { type: "checkbox", change: () => {
    ticked[box.checked ? "add" : "delete"](file.name);
    drawGestures();
  } });
  box.checked = ticked.has(file.name);
  const doubtful = file.cues.filter((cue) => cue.flag && !cue.set_aside);
  const chip = (cue) => html("button", {
    class: cue.flag ? "bad" : "", "aria-pressed": !cue.set_aside, "aria-label": `${cue.gesture} ${cue.repetition}`,
    click: () => act("set_aside", { name: file.name, which: `${cue.label}:${cue.repetition}`, aside: !cue.set_aside }),
  }, `${cue.repetition}`);
  const takes = html("details", { toggle: () => unfolded[takes.open ? "add" : "delete"](file.name) },
    html("summary", {}, `Repetitions${doubtful.length ? ` (${doubtful.length} doubtful)` : ""}`),
    html("p", { class: "quiet" }, "Tap one to set it aside, or to bring it back."),
    html("div", { class: "takes" }, [...new Set(file.cues.map((cue) => cue.gesture))].map((name) =>
      [html("span", {}, name), html("div", { class: "chips" }, file.cues.filter((cue) => cue.gesture === name).map(chip))])),
    doubtful.map((cue) => html("p", { class: "quiet" }, `${cue.gesture} ${cue.repetition}: ${cue.flag}`)));
  takes.open = unfolded.has(file.name);
  const facts = html("span", { class: "quiet" }, `${when(file.date)}, ${duration(file.seconds)}`);
  return html("div", { class: "recording" },
    html("label", { class: "check" }, box, html("span", {}, html("b", {}, title(file.name)), facts)), takes);
}

/** The gestures of a model's recordings that it was trained without. */
const untaught = (file) => cued().filter((each) => file.recordings.includes(each.name))
  .flatMap((each) => each.cues.map((cue) => cue.gesture))
  .filter((name) => !file.classes.some((each) => each.name.toLowerCase() === name.toLowerCase()));

function drawResult(file) {
  const { int8, classes } = file;
  const present = now.state.files.map((each) => each.name);
  const again = (name) => !file.calibration && !file.sites.length && file.recordings.every((each) => present.includes(each)) &&
    html("button", { click: () => train(file.recordings, [name, ...untaught(file)]) }, `Train without ${name}`);
  const advice = file.advice.map(({ problem, cure, drop }) =>
    note(problem, cure, false, drop !== null && again(classes.find((each) => each.label === drop).name)));
  return [
    html("h1", {}, title(file.name)),
    origin(file),
    drawVerdict(file),
    html("p", { class: "quiet" }, file.tested ? "Scored on repetitions that it did not learn from." : "Scored on what it learned from, so the scores are too high."),
    figures([percent(int8.right_move), "right movement"], [percent(int8.wrong_move), "wrong movement"], [percent(int8.false_activation), "moves at rest"]),
    file.sites.map(({ role, gesture, channel }) => html("p", {}, `To ${role} the hand: ${gesture}, on channel ${channel}.`)),
    html("ul", { class: "advice" },
      advice.length ? advice : file.verdict === "good" && note("No gestures are confused.", "Try it on the wearer next.", true),
      (file.warnings ?? []).map((warning) => note("Note", warning))),
    html("a", { class: "button primary", href: "#try" }, "Try it"),
    choiceButtons(),
    html("div", { class: "scroll", tabindex: 0 }, drawConfusion(file)),
  ];
}

function drawConfusion({ classes, confusion }) {
  const cell = (share, right) => {
    const node = html("td", { class: `${right ? "right" : ""} ${share > 60 ? "strong" : ""}` }, share >= 0.5 && `${Math.round(share)}`);
    node.style.setProperty("--share", `${right ? share : Math.min(100, 1.5 * share)}%`);
    return node;
  };
  return html("table", {},
    html("caption", {}, "Each row is a gesture made. Its cells show what it was taken for, in percent of its time."),
    html("thead", {}, html("tr", {}, html("th"), classes.map(({ name }) => html("th", { scope: "col" }, html("span", {}, name))))),
    html("tbody", {}, confusion.map((row, i) =>
      html("tr", {}, html("th", { scope: "row" }, classes[i].name), row.map((share, j) => cell(share, i === j))))));
}

$("train-start").addEventListener("click", () => train([...ticked], [], kind()));
