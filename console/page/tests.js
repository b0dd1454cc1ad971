// Tests: starting one, and the results of every visit.

import { $, figures, fill, html, percent, show, title, when } from "./dom.js";
import { act, now, today } from "./server.js";
import { isRunning } from "./try.js";

const inSeconds = (value) => (value == null ? "-" : `${value.toFixed(2)}\u00a0s`);
const inBits = (value) => (value == null ? "-" : `${value.toFixed(2)}\u00a0bit/s`);
const RATE = ["completion_rate", "completion rate", percent];
const FIGURES = {
  motion: [RATE, ["selection_s", "selection time", inSeconds], ["completion_s", "completion time", inSeconds]],
  target: [RATE, ["completion_s", "completion time", inSeconds], ["path_efficiency", "path efficiency", percent], ["throughput", "throughput", inBits]],
};

function drawLatest(result) {
  const missed = result.trials.filter((trial) => !trial.completion_s).map((trial) => trial.gesture);
  return [
    html("p", { class: "quiet" }, `The last result, of ${title(result.bundle)}, ${when(result.date)}`),
    figures(...FIGURES[result.test].map(([key, name, format]) => [format(result[key]), name])),
    missed.length > 0 && html("p", { class: "quiet" }, `Not completed: ${missed.join("; ")}.`),
    result.restarted > 0 && html("p", { class: "quiet" }, `Trials started again after a fault, a stop or a lost link: ${result.restarted}.`),
  ];
}

function drawHistory(results) {
  const [, ...others] = FIGURES[results[0].test];
  return html("ul", { class: "history", "aria-label": "Results over visits" }, results.map((result) => html("li", {},
    html("span", {}, `${when(result.date)}, ${title(result.bundle)}`), html("b", {}, percent(result.completion_rate)),
    html("progress", { max: 100, value: result.completion_rate, "aria-label": "Completion rate" }),
    html("span", { class: "quiet" }, others.map(([key, name, format]) => `${name} ${format(result[key])}`).join(", ")))));
}

export function refresh() {
  for (const test of Object.keys(FIGURES)) {
    const results = now.state.files.filter((file) => file.test === test).reverse();
    fill($(`${test}-results`), results.length > 0 && drawLatest(results[0]), results.length > 1 && [html("h3", {}, "Over visits"), drawHistory(results)]);
  }
}

export function frame() {
  for (const test of Object.keys(FIGURES)) $(`${test}-start`).disabled = !isRunning();
  show("tests-first", !isRunning());
}

for (const test of Object.keys(FIGURES)) $(`${test}-start`).addEventListener("click", () => act(`${test}_test`, { date: today() }));
