// Dialogs. The browser's modal ones and `confirm` would put Stop out of reach.

import { $, text } from "./dom.js";

const behind = document.querySelectorAll("header, main");

/** Whether its form was submitted, and not cancelled. */
export function open(dialog) {
  const opener = document.activeElement;
  dialog.returnValue = "";
  dialog.show();
  for (const node of behind) node.inert = true;
  return new Promise((done) => dialog.addEventListener("close", () => {
    for (const node of behind) node.inert = false;
    opener.focus();
    done(dialog.returnValue === "yes");
  }, { once: true }));
}

export function ask(question, words, yes) {
  text("ask-title", question);
  text("ask-text", words);
  text("ask-yes", yes);
  return open($("ask"));
}

for (const dialog of document.querySelectorAll("dialog")) {
  dialog.querySelector("[data-cancel]").addEventListener("click", () => dialog.close());
}
addEventListener("keydown", (event) => event.key === "Escape" && document.querySelector("dialog[open]")?.close());
