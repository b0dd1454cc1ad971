// The ring of electrodes round the arm, with channel 1 at the top.

import { svg } from "./dom.js";

const [INNER, OUTER] = [26, 100];
const radiusOf = (level) => INNER + 3 + ((OUTER - INNER - 3) * Math.min(100, level)) / 100;

function at(place, count, radius) {
  const angle = (2 * Math.PI * place) / count;
  return [radius * Math.sin(angle), -radius * Math.cos(angle)];
}

/** A wedge for each channel, as long as its level from 0 to 100. `kindOf` gives a wedge's class. */
export function wedges(levels, kindOf, numbered = true) {
  const count = levels.length;
  const large = Number(count === 1);
  const wedge = (i, radius, kind) => svg("path", {
    class: kind,
    d: `M${at(i - 0.45, count, INNER)}L${at(i - 0.45, count, radius)}A${radius} ${radius} 0 ${large} 1 ${at(i + 0.45, count, radius)}` +
      `L${at(i + 0.45, count, INNER)}A${INNER} ${INNER} 0 ${large} 0 ${at(i - 0.45, count, INNER)}`,
  });
  return levels.map((level, i) => {
    const [x, y] = at(i, count, OUTER + 11);
    const number = numbered && i % Math.ceil(count / 32) === 0 && svg("text", { x, y }, `${i + 1}`);
    return [wedge(i, OUTER, "slot"), wedge(i, radiusOf(level), kindOf(i)), number];
  });
}

/** A path along the tips of such wedges. */
export function outline(levels) {
  const count = levels.length;
  const arcs = levels.map(radiusOf).map((r, i) => `${at(i - 0.4, count, r)}A${r} ${r} 0 ${Number(count === 1)} 1 ${at(i + 0.4, count, r)}`);
  return count ? `M${arcs.join("L")}Z` : "";
}
