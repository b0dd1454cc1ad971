// Files: downloads, and choosing among the bundles.

import { $, duration, fill, html, percent, title } from "./dom.js";
import { act, now } from "./server.js";
import { when } from "./train.js";

function facts(file) {
  if (file.error) return [file.error];
  if (file.kind === "recording") return [when(file), duration(file.seconds), file.arm && `${file.arm} arm`, file.position];
  if (file.kind === "bundle") return [file.model, file.verdict, file.calibration ? "recalibrated" : `${percent(file.int8?.balanced_accuracy)} recognised`];
  return [];
}

function row(file) {
  const { person, choice } = now.state;
  const size = file.bytes < 1e6 ? `${Math.ceil(file.bytes / 1e3)} kB` : `${(file.bytes / 1e6).toFixed(1)} MB`;
  const badge = { [choice.kept]: "Kept", [choice.trial]: "On trial" }[file.name];
  return html("li", {},
    html("div", {},
      html("b", {}, title(file.name)),
      html("p", { class: "quiet" }, [...facts(file), size].filter(Boolean).join(", ")),
      file.notes && html("p", {}, file.notes),
      badge && html("span", { class: "pill" }, badge)),
    file.kind === "bundle" && !file.error && file.name !== choice.kept && html("button", { click: () => act("keep", { name: file.name }) }, "Keep"),
    html("a", { class: "button", href: `files/${person}/${encodeURIComponent(file.name)}`, "aria-label": `Download ${title(file.name)}`, download: "" }, "Download"));
}

export function refresh() {
  for (const [id, bundles] of [["bundle-files", true], ["other-files", false]]) {
    const files = now.state.files.filter((file) => (file.kind === "bundle") === bundles).reverse();
    fill($(id), files.length ? files.map(row) : html("li", { class: "quiet" }, "None yet."));
  }
}
