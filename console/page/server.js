// The link to the console: what it last said, and asking it for things.

/** `refusal` and `said` answer the last action. `unstopped` is a stop that has yet to get through. */
export const now = { state: null, live: null, lost: false, refusal: "", said: "", unstopped: false };
const [HEARTBEAT_MS, PATIENCE_MS, LONGEST_MS] = [1000, 3000, 30000];

const post = (action, body, patience) => fetch(`api/${action}`, {
  method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body), signal: AbortSignal.timeout(patience),
});

/** Whether it was done, for the participant who is shown. If so the page says `said`, and if not, why. */
export async function act(action, body = {}, said = "") {
  let done = false;
  try {
    const response = await post(action, { person: now.state?.person, ...body }, action === "stop" ? PATIENCE_MS : LONGEST_MS);
    const isJson = response.headers.get("Content-Type").includes("json");
    now.refusal = (done = response.ok) ? "" : isJson ? (await response.json()).error : await response.text();
  } catch {
    now.refusal = action === "stop" ? "" : "The console did not answer.";
  }
  if (action === "stop") now.unstopped = !done;
  now.said = done ? said : "";
  window.dispatchEvent(new Event("acted"));
  return done;
}

let stream, heardAt, drawnAt, unread, version, drawing;
const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));

// Cues and tests go on only while a page says that it shows them. A link can go silent without closing.
setInterval(() => {
  if (now.unstopped) act("stop");
  if (document.hidden || !(performance.now() - drawnAt < HEARTBEAT_MS)) return;
  post("heartbeat", { date: today() }, PATIENCE_MS).catch(() => {});
}, HEARTBEAT_MS);

/** Only the newest event is drawn, and a slow phone is left as much time again to answer a touch. */
async function catchUp(draw) {
  drawing = true;
  try {
    while (unread) {
      const live = JSON.parse(unread);
      const stale = live.version !== version;
      unread = null;
      if (stale) now.state = await (await fetch("api/state", { signal: AbortSignal.timeout(LONGEST_MS) })).json();
      [now.live, now.lost, version] = [live, false, live.version];
      drawnAt = performance.now();
      draw(stale);
      await painted();
      await new Promise((done) => setTimeout(done, Math.min(500, performance.now() - drawnAt)));
    }
  } finally {
    drawing = false;
  }
}

/** Calls `draw(stateChanged)` as events come, and with `now.lost` set while there are none. */
export function listen(traces, draw) {
  const lose = () => ((now.lost = true), draw(false));
  stream?.close();
  clearInterval(stream?.watchdog);
  heardAt = performance.now();
  stream = new EventSource(`api/events?heartbeat${traces ? "&traces" : ""}`);
  stream.onmessage = ({ data }) => {
    [heardAt, unread] = [performance.now(), data];
    if (!drawing) catchUp(draw).catch((error) => (console.error(error), lose()));
  };
  stream.watchdog = setInterval(() => {
    if (performance.now() - heardAt < PATIENCE_MS) return;
    listen(traces, draw);
    lose();
  }, 500);
}

export const bundle = (name = now.state.choice.active) => now.state.files.find((file) => file.name === name && !file.error);
/** The participant's recordings that have cues, the newest first. */
export const cued = () => now.state.files.filter((file) => file.cues?.length).reverse();
export const lastVisit = () => cued().find((file) => !file.name.startsWith("recalibration"));

/** This device's clock with its zone. A Pi with no internet does not know the date. */
export function today() {
  const date = new Date();
  const east = -date.getTimezoneOffset();
  const zone = new Date(Math.abs(east) * 60000).toISOString().slice(11, 16);
  return `${new Date(date.getTime() + east * 60000).toISOString().slice(0, 19)}${east < 0 ? "-" : "+"}${zone}`;
}
