// Signal: traces, the ring, and each electrode's contact.

import { $, changed, fill, html, note, text } from "./dom.js";
import { wedges } from "./ring.js";
import { now } from "./server.js";

const MOST_TRACES = 16;
const IGNORED = { good: false, word: "Ignored", advice: "the controller finds it unreliable, and goes on without it" };

export function frame() {
  const { source, battery, control } = now.live;
  const { contacts: judged, scope } = now.lost ? { contacts: [] } : now.live;
  const contacts = judged.map((contact, i) => (contact.good && control?.ignored_channels?.includes(i + 1) ? IGNORED : contact));
  const bad = contacts.filter((contact) => !contact.good).length;
  const verdict = bad ? `Check ${bad} of ${contacts.length} electrodes` : control?.state === "bad_signal" ? control.reason : "Good contact";
  text("contact-title", contacts.length ? verdict : "Waiting for signal");
  const facts = source ? [source.device || source.name, `${source.channels} channels at ${source.rate_hz} Hz`] : [];
  text("device", [...facts, ...(battery == null ? [] : [`battery ${battery}%`])].join(", "));
  if (changed($("contacts"), contacts)) drawContacts(contacts);
  fill($("ring"), wedges(scope?.levels ?? [], (i) => (contacts[i]?.good === false ? "bad" : "level")));
  drawTraces(scope);
}

function drawContacts(contacts) {
  fill($("contacts"), contacts.slice(0, MOST_TRACES).map(({ good, word }, i) =>
    html("li", { class: good ? "" : "bad" }, html("b", {}, `${i + 1}`), word)));
  const problems = new Set(contacts.map((contact) => contact.advice).filter(Boolean));
  fill($("contact-advice"), [...problems].map((advice) => {
    const numbers = contacts.flatMap((contact, i) => (contact.advice === advice ? [i + 1] : []));
    return note(`Channel ${numbers.join(", ")}`, `${advice[0].toUpperCase()}${advice.slice(1)}.`);
  }));
}

function drawTraces(scope) {
  const canvas = $("traces");
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
  if (changed(canvas, [width, height])) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.clearRect(0, 0, width, height);
  pen.fillStyle = getComputedStyle(canvas).color;
  scope?.traces.forEach(([lows, highs], channel) => {
    const x = (i) => Math.round(width * (1 - (lows.length - i) / scope.columns));
    const y = (value) => Math.round((height / scope.traces.length) * (channel + 0.5 - value / 210));
    lows.forEach((low, i) => pen.fillRect(x(i), y(highs[i]) - 1, x(i + 1) - x(i), y(low) - y(highs[i]) + 2));
  });
}
