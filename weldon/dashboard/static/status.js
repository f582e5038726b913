// The line that says what the demo is doing, and the notices of what it is waiting for.

import { byId, setText } from "./dom.js";
import { notify } from "./notices.js";

const NAMES = { alice: "Alice", james: "James", bob: "Bob" };
const FLAGS = { alice: "--control", bob: "--telemetry" };

export function drawStatus({ state, run, online }) {
  const [text, mood] = describe(state, run, online);
  setText(byId("status"), text);
  byId("status").className = mood ?? "";
  document.body.classList.toggle("offline", !online);
  // The figures of a dropped transfer are not those of the settings on show.
  document.body.classList.toggle("stale", Boolean(run && (state.outdated || run.result?.outcome === "dropped")));
  for (const role in NAMES) notify(role, online ? absence(role, state.peers[role]) : "");
  for (const source of ["trouble", "notice"]) notify(source, online ? state[source] : "");
}

function absence(role, { status, url, problem }) {
  if (status === "down" && problem) return `${NAMES[role]} is not answering at ${url}: ${problem}. The demo will go on when ${role === "alice" ? "she" : "he"} is back.`;
  return status === "closed" && FLAGS[role] ? `${url} does not talk to this dashboard. Start “weldon ${role}” of the same version there, with ${FLAGS[role]}.` : "";
}

function describe(state, run, online) {
  if (!online) return [state ? "Reconnecting…" : "Connecting…"];
  for (const [role, { status }] of Object.entries(state.peers)) {
    if (status === "down" || (status === "closed" && FLAGS[role])) return [`Waiting for ${NAMES[role]}…`];
  }
  if (state.settings.paused) return ["Paused"];
  if (state.phase === "planning" || state.outdated) return ["Alice is planning the code…"];
  if (!run || run.result?.outcome === "dropped") return [state.trouble ? "Trying again…" : "Waiting for other settings"];
  return run.cheating ? [`● Live: transfer ${run.number}. James is cheating`, "cheating"] : [`● Live: transfer ${run.number}`, "live"];
}
