// Notices float over the top of the window, the newest first, and each goes when its cause does.

import { byId, element } from "./dom.js";

const REMARK_MS = 12000;

const holder = byId("notices");
// The notice that each source has up. One that the user has closed stays here, hidden.
const shown = new Map();
let expiry;

// Makes `text` the only notice from this source. An empty one takes it down.
export function notify(source, text) {
  if (shown.get(source)?.text === text) return;
  shown.get(source)?.node.remove();
  shown.delete(source);
  if (!text) return;
  const close = element("button", "", "✕");
  const node = element("p", "notice", element("span", "", text), close);
  close.setAttribute("aria-label", "Close this notice");
  close.addEventListener("click", () => node.remove());
  holder.prepend(node);
  shown.set(source, { text, node });
}

// A word about what the user has just done. It goes after a while, or with the next thing done.
export function remark(text) {
  clearTimeout(expiry);
  notify("remark", text);
  expiry = setTimeout(notify, REMARK_MS, "remark", "");
}
