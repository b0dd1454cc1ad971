// Ties the views to the console. A view may have `refresh`, for when files change, and `frame`, for each event.

import { drawCue } from "./cue.js";
import { $, show } from "./dom.js";
import * as files from "./files.js";
import { drawPerson } from "./person.js";
import * as practice from "./practice.js";
import * as recalibrate from "./recalibrate.js";
import * as record from "./record.js";
import { drawSafety } from "./safety.js";
import { act, listen, now } from "./server.js";
import * as signal from "./signal.js";
import { drawStatus } from "./status.js";
import "./taps.js";
import { drawTesting } from "./testing.js";
import * as tests from "./tests.js";
import * as train from "./train.js";
import * as trying from "./try.js";
import * as tune from "./tune.js";
import { drawWork } from "./work.js";

const VIEWS = { signal, record, train, try: trying, practice, tune, tests, recalibrate, files };
const UNDER_TRY = [...$("try-tabs").children].map((link) => link.hash.slice(1));
let view, wasRecording, wasBusy;

function route() {
  view = Object.hasOwn(VIEWS, location.hash.slice(1)) ? location.hash.slice(1) : "signal";
  const current = [`#${view}`, UNDER_TRY.includes(view) && "#try"];
  for (const link of $("steps").children) link.ariaCurrent = current.includes(link.hash) ? "page" : null;
  for (const link of $("try-tabs").children) link.ariaCurrent = link.hash === current[0] ? "page" : null;
  scrollTo(0, 0);
  listen(["signal", "practice", "tune"].includes(view), draw);
  draw(false);
}

function draw(stateChanged) {
  drawStatus();
  if (!now.live) return;
  const { recording, training, control } = now.live;
  if (stateChanged) {
    drawPerson();
    for (const each of Object.values(VIEWS)) each.refresh?.();
  }
  if (wasRecording && !recording) location.hash = wasRecording.recalibrates ? "recalibrate" : "train";
  // Cues, progress and tests take the place of any view, so that a page opened late finds them.
  const testing = control?.test && !control.test.finished;
  const busy = recording ? "cue" : training ? "work" : testing ? "testing" : "";
  for (const id of ["cue", "work", "testing"]) show(id, id === busy);
  for (const section of document.querySelectorAll("[data-view]")) section.hidden = Boolean(busy) || section.dataset.view !== view;
  show("try-tabs", !busy && UNDER_TRY.includes(view));
  if (busy !== wasBusy) scrollTo(0, 0);
  [wasRecording, wasBusy] = [recording, busy];
  drawSafety();
  ({ cue: drawCue, work: drawWork, testing: drawTesting }[busy] ?? VIEWS[view].frame)?.();
}

for (const button of document.querySelectorAll("[data-act]")) button.addEventListener("click", () => act(button.dataset.act));
addEventListener("hashchange", route);
route();
