// A trained bundle: its verdict, its figures, and what to do next.

import { choiceButtons, origin } from "./choice.js";
import { figures, html, note, percent, title } from "./dom.js";
import { cued, now } from "./server.js";
import { drawVerdict } from "./verdict.js";

/** The gestures of a bundle's recordings that it was trained without. */
const untaught = (file) => cued().filter((each) => file.recordings.includes(each.name))
  .flatMap((each) => each.cues.map((cue) => cue.gesture))
  .filter((name) => !file.classes.some((each) => each.name.toLowerCase() === name.toLowerCase()));

/** `train(recordings, without)` trains again. */
export function drawResult(file, train) {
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
    file.targets.length ? figures(...file.targets.map((target) => [target.int8.r2?.toFixed(2) ?? "-", `R² of ${target.name}`]))
      : figures([percent(int8.right_move), "right movement"], [percent(int8.wrong_move), "wrong movement"], [percent(int8.false_activation), "unasked movement at rest"]),
    file.targets.length > 0 && html("p", { class: "quiet" }, "R² is 1 if the output follows the cue exactly, and 0 if it does not follow at all."),
    file.sites.map(({ role, gesture, channel }) => html("p", {}, `To ${role} the hand: ${gesture}, on channel ${channel}.`)),
    html("ul", { class: "advice" },
      advice.length ? advice : file.verdict === "good" && !file.targets.length && note("No gestures are confused.", "Try it on the wearer next.", true),
      (file.warnings ?? []).map((warning) => note("Note", warning))),
    html("a", { class: "button primary", href: "#try" }, "Try it"),
    choiceButtons(),
    file.confusion.length > 1 && html("div", { class: "scroll", tabindex: 0 }, drawConfusion(file)),
  ];
}

function drawConfusion({ classes, confusion }) {
  const cell = (share, right) => {
    const node = html("td", { class: `${right ? "right" : ""} ${share > 60 ? "strong" : ""}` }, share >= 0.5 && `${Math.round(share)}`);
    node.style.setProperty("--share", `${right ? share : Math.min(100, 1.5 * share)}%`);
    return node;
  };
  return html("table", {},
    html("caption", {}, "Each row is a gesture that the wearer made. Its cells show what it was recognised as, in percent of the time."),
    html("thead", {}, html("tr", {}, html("th"), classes.map(({ name }) => html("th", { scope: "col" }, html("span", {}, name))))),
    html("tbody", {}, confusion.map((row, i) =>
      html("tr", {}, html("th", { scope: "row" }, classes[i].name), row.map((share, j) => cell(share, i === j))))));
}
