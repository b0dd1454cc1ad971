// The verdict on a bundle, with the int8 check beneath it.

import { html } from "./dom.js";

export const drawVerdict = ({ verdict, headline, reasons, passed, sites }) => [
  html("div", { class: `verdict ${verdict}` },
    html("b", {}, headline), reasons.map((reason) => html("p", {}, reason))),
  !sites.length && html("p", { class: "quiet" }, passed ? "int8 check passed." : "int8 check failed. Record more repetitions, and train again."),
];
