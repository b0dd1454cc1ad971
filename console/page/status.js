// The word in the header, and the banners.

import { $, changed, show, text } from "./dom.js";
import { act, now } from "./server.js";

export function drawStatus() {
  const { live, lost } = now;
  // An answer is about how things stood when it was given.
  const situation = [location.hash, now.state?.person, lost, live?.trouble, Boolean(live?.recording), Boolean(live?.training)];
  if (changed($("banners"), situation)) now.refusal = now.said = "";
  const moving = live?.control ? " The hand may still be moving, and Stop cannot reach it." : "";
  const trouble = lost ? `The console cannot be reached. Check the Wi-Fi, or open its link again.${moving}` : live?.trouble;
  const signal = trouble ? "No signal" : live?.control?.state === "bad_signal" ? "Bad signal" : "";
  text("link", lost ? "Not connected" : signal || (!live ? "Connecting" : live.source?.device === "simulated" ? "Simulated" : "Live"));
  $("link").classList.toggle("bad", Boolean(signal));
  banner("trouble", trouble);
  banner("unstopped", now.unstopped && "The stop has not got through. Switch the hand off.");
  banner("said", now.said);
  const failure = now.refusal || (!lost && live?.failure) || "";
  text("failure-text", failure);
  show("failure", failure && failure !== trouble);
}

function banner(id, words) {
  text(id, words || "");
  show(id, words);
}

$("dismiss").addEventListener("click", () => act("dismiss"));
addEventListener("acted", drawStatus);
