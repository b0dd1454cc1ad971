// Train: which recordings, and how well the result tells the gestures apart.

import { choiceButtons } from "./choice.js";
import { $, duration, figures, fill, html, note, percent, show, text, title } from "./dom.js";
import { act, bundle, cued, lastVisit, now } from "./server.js";
import { drawVerdict } from "./verdict.js";

const ticked = new Set();
const unfolded = new Set();
let newest;

const train = (without = []) => act("train", { recordings: [...ticked], without });
export const when = (file) => file.date.slice(0, 16).replace("T", " ");

export function refresh() {
  const recordings = cued();
  const latest = lastVisit() ?? recordings[0];
  if (newest !== (newest = `${now.state.person}/${latest?.name}`)) {
    ticked.clear();
    if (latest) ticked.add(latest.name);
  }
  const time = now.state.model === "lda" ? "a few seconds" : "a minute or two";
  text("train-text", latest ? `It takes ${time} (${now.state.model}).` : "There is nothing to learn from yet.");
  show("train-first", !latest);
  show("train-start", latest);
  $("train-start").disabled = !ticked.size;
  fill($("recordings"), recordings.map(drawRecording));
  const trained = bundle();
  $("trained").classList.toggle("first", Boolean(trained));
  fill($("trained"), trained?.int8 && drawResult(trained));
}

function drawRecording(file) {
  const box = html("input", { type: "checkbox", change: () => {
    ticked[box.checked ? "add" : "delete"](file.name);
    $("train-start").disabled = !ticked.size;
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
  const facts = html("span", { class: "quiet" }, `${when(file)}, ${duration(file.seconds)}`);
  return html("div", { class: "recording" },
    html("label", { class: "check" }, box, html("span", {}, html("b", {}, title(file.name)), facts)), takes);
}

function drawResult(file) {
  const { int8, classes } = file;
  const absent = now.state.files.flatMap((each) => each.cues ?? []).map((cue) => cue.label)
    .filter((label) => !classes.some((each) => each.label === label));
  const advice = file.advice.map(({ problem, cure, drop }) => note(problem, cure, false, drop !== null &&
    html("button", { click: () => train([drop, ...absent]) }, `Train without ${classes.find((each) => each.label === drop).name}`)));
  return [
    html("h1", {}, title(file.name)),
    drawVerdict(file),
    html("p", { class: "quiet" }, file.tested ? "Scored on repetitions that it did not learn from." : "Scored on what it learned from, which flatters it."),
    figures([percent(int8.right_move), "right movement"], [percent(int8.wrong_move), "wrong movement"], [percent(int8.false_activation), "moves at rest"]),
    html("ul", { class: "advice" },
      advice.length ? advice : file.verdict === "good" && note("No gestures are confused.", "Try it on the wearer next.", true),
      (file.warnings ?? []).map((warning) => note("Note", warning))),
    html("a", { class: "button primary", href: "#try" }, "Try it"),
    choiceButtons(),
    html("div", { class: "scroll" }, drawConfusion(file)),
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

$("train-start").addEventListener("click", () => train());
