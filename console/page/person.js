// Whose files are shown, and who wears the hand.

import { ask, open } from "./dialog.js";
import { $, fill, html, show, text } from "./dom.js";
import { act, now } from "./server.js";

export function drawPerson() {
  const { person, wearer } = now.state;
  text("person", person);
  text("wearer", `These are the files of ${person}. The hand is set up for ${wearer}.`);
  show("wearer", person !== wearer);
}

/** To record or to start the controller makes a participant the wearer, so a change is confirmed first. */
export async function isWearer() {
  const { person, wearer } = now.state;
  const words = `It is set up for ${wearer}. From now on it will use the bundle of ${person}, even after a restart.`;
  const agreed = person === wearer || await ask(`Is ${person} wearing the hand?`, words, `Yes, ${person} is`);
  return agreed && person === now.state.person;
}

$("person").addEventListener("click", async () => {
  const [dialog, code] = [$("person-dialog"), $("person-code")];
  const choose = (name) => () => ((code.value = name), dialog.close("yes"));
  fill($("people"), now.state.people.map((name) => html("button", { type: "button", click: choose(name) }, name)));
  code.value = "";
  if (await open(dialog)) act("person", { name: code.value });
});
