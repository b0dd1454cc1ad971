// The log of use, and the report for the patient's file.

import { $, figures, fill, html } from "./dom.js";
import { now } from "./server.js";

const SHOWN_DAYS = 31;
const sum = (counts) => Object.values(counts).reduce((total, count) => total + count, 0);
const listed = (counts) => Object.entries(counts).map(([name, count]) => `${name.replace("_", " ")} ${count}`).join(", ") || "none";

const drawDay = (day) => html("li", {},
  html("span", {}, day.date), html("b", {}, `${day.hours.toFixed(1)} h`),
  html("progress", { max: 16, value: day.hours, "aria-label": "Hours worn" }),
  html("span", { class: "quiet" }, `Grasps ${day.grasps}, locks ${day.locks}, recalibrations ${day.recalibrations}. ` +
    `Gestures: ${listed(day.gestures)}. Faults: ${listed(day.faults)}.`));

export function drawUsage() {
  const { usage, logs_use, person } = now.state;
  const { days = [], total, error } = usage;
  $("report-open").href = `report/${person}`;
  fill($("usage"), (days.length > 0 || logs_use || error) && [
    html("h2", {}, "Use"),
    html("p", { class: "quiet" }, error ?? (logs_use ? "Counts are added each minute. No signal is kept." : "The log is off now.")),
    days.length > 0 && [
      figures([total.hours.toFixed(1), "hours worn"], [`${total.grasps}`, "grasps"], [`${sum(total.faults)}`, "faults"]),
      html("details", {}, html("summary", {}, "By day"), html("ul", { class: "history" }, days.slice(-SHOWN_DAYS).reverse().map(drawDay))),
    ],
  ]);
}

// The report has no script of its own, so this page asks it to print.
$("report-print").addEventListener("click", () => {
  const report = window.open($("report-open").href);
  report?.addEventListener("load", () => report.print());
});
