// Files: downloads, a recording's notes, and choosing among the bundles.

import { keep, origin, start } from "./choice.js";
import { open } from "./dialog.js";
import { $, duration, fill, html, percent, text, title, when } from "./dom.js";
import { act, now } from "./server.js";
import { drawUsage } from "./usage.js";

const DETAILS = ["arm", "position", "notes"];
const quiet = (...facts) => html("p", { class: "quiet" }, facts.filter(Boolean).join(", "));
const button = (word, file, click) => html("button", { "aria-label": `${word} ${title(file.name)}`, click }, word);

async function edit(file) {
  const { person } = now.state;
  text("edit-title", `${title(file.name)} of ${person}`);
  for (const key of DETAILS) $(`edit-${key}`).value = file[key];
  if (!await open($("edit"))) return;
  act("edit", { person, name: file.name, ...Object.fromEntries(DETAILS.map((key) => [key, $(`edit-${key}`).value])) });
}

/** For each kind of file, what is said of it and what can be done with it. */
const KINDS = {
  recording: (file, size) => [
    [quiet(when(file.date), duration(file.seconds), file.arm && `${file.arm} arm`, file.position, size), file.notes && html("p", { class: "notes" }, file.notes)],
    button("Edit", file, () => edit(file)),
  ],
  test: (file) => [quiet(when(file.date), title(file.bundle), `${percent(file.completion_rate)} completed`)],
  bundle: (file, size) => [
    [origin(file), quiet(file.model, file.int8?.balanced_accuracy != null && !file.calibration && `${percent(file.int8.balanced_accuracy)} recognised`, size)],
    button("Try", file, async () => await start(file.name) && (location.hash = "try")),
    file.name !== now.state.choice.kept && button("Keep", file, () => keep(file.name)),
  ],
};

function row(file) {
  const { person, choice } = now.state;
  const size = file.bytes < 1e6 ? `${Math.ceil(file.bytes / 1e3)}\u00a0kB` : `${(file.bytes / 1e6).toFixed(1)}\u00a0MB`;
  const badge = { [choice.kept]: "Kept", [choice.trial]: "On trial" }[file.name];
  const [facts, ...buttons] = file.error ? [quiet(file.error)] : KINDS[file.kind](file, size);
  return html("li", {},
    html("div", { class: "wrap" }, html("b", {}, title(file.name)),
      file.verdict && html("span", { class: `pill ${file.verdict === "good" ? "" : "bad"}` }, file.verdict),
      badge && html("span", { class: "pill plain" }, badge)),
    facts,
    html("div", { class: "wrap" }, buttons,
      html("a", { class: "button", href: `files/${person}/${encodeURIComponent(file.name)}`, "aria-label": `Download ${title(file.name)}`, download: "" }, "Download")));
}

export function refresh() {
  drawUsage();
  for (const [id, bundles] of [["bundle-files", true], ["other-files", false]]) {
    const files = now.state.files.filter((file) => (file.kind === "bundle") === bundles).reverse();
    fill($(id), files.length ? files.map(row) : html("li", { class: "quiet" }, "None yet."));
  }
}
