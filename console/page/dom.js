// Building the page. Every string goes in as text, never as markup.

export const $ = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  fill(node, children);
  return node;
}

export const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const nameOf = (node) => node.ariaLabel ?? node.textContent;

/** The keyboard's focus passes to the new control of the same name, or else to `node`. */
export function fill(node, ...children) {
  const focused = node !== document.activeElement && node.contains(document.activeElement) && document.activeElement;
  const alike = () => [...node.querySelectorAll(focused.tagName)].filter((each) => nameOf(each) === nameOf(focused));
  const index = focused && alike().indexOf(focused);
  node.replaceChildren(...children.flat(Infinity).filter(Boolean));
  if (focused) (alike()[index] ?? Object.assign(node, { tabIndex: -1 })).focus({ preventScroll: true });
}

export function text(id, value) {
  if ($(id).textContent !== value) $(id).textContent = value;
}

export function show(id, shown) {
  $(id).hidden = !shown;
}

/** Whether `value` differs from the last one given for this node, so that it needs drawing again. */
export function changed(node, value) {
  const key = JSON.stringify(value);
  return node.drawn !== key && Boolean((node.drawn = key));
}

export const percent = (value) => (value == null ? "-" : `${Math.round(value)}%`);
export const duration = (s) => (s < 90 ? `${Math.round(s)} s` : `${Math.round(s / 60)} min`);
export const when = (date) => date.slice(0, 16).replace("T", " ");
export const note = (title, body, good, ...more) =>
  html("li", { class: good ? "good" : "" }, html("b", {}, title), html("span", {}, body), more);
export const figures = (...pairs) =>
  html("div", { class: "figures" }, pairs.map(([value, name]) => html("div", {}, html("b", {}, value), name)));

/** "visit-2.db" is shown as "Visit 2", and "model-1.myo" as "Bundle 1". */
export const title = (name) =>
  name.replace(/^model(?=-\d+\.myo$)/, "bundle").replace(/\.\w+$/, "").replace(/[-_]/g, " ")
    .replace(/^./, (first) => first.toUpperCase());
