// Building elements. Text always goes in as text: a file in Bob's list may be James's own.

export const byId = (id) => document.getElementById(id);

export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

// Leaves equal text alone, so that a screen reader does not say it again.
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

// Of the parts marked `data-only`, shows those of this mode.
export function showMode(selector, adaptive) {
  for (const node of document.querySelectorAll(selector)) node.hidden = (node.dataset.only === "adaptive") !== adaptive;
}

export function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const path = (className, d) => shape("path", { class: className, d });
export const label = (className, x, y, ...parts) => shape("text", { class: className, x, y }, ...parts);
export const span = (className, text) => shape("tspan", { class: className }, text);

// Path data.
export const box = (left, top, right, bottom) => `M${left} ${top}H${right}V${bottom}H${left}Z`;
export const through = (points) => (points.length ? `M${points.join("L")}` : "");
export const dot = (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

export const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);
