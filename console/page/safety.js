// Stop, Resume and Release. Nothing covers them, and no dialog makes them inert.

import { $, show } from "./dom.js";
import { act, now } from "./server.js";

export function drawSafety() {
  const { control, has_hand, stopped, recording } = now.live;
  show("safety", control || has_hand || stopped || recording?.recalibrates);
  show("resume", stopped);
}

// A stop does not wait for the finger to lift.
$("stop").addEventListener("pointerdown", () => act("stop"));
addEventListener("keydown", (event) => event.key === "Escape" && !$("safety").hidden && act("stop"));
