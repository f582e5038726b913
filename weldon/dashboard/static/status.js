// The line that says what the demo is doing, or what it is waiting for.

import { byId, setText } from "./dom.js";

const NAMES = { alice: "Alice", james: "James", bob: "Bob" };
const FLAGS = { alice: "--control", bob: "--telemetry" };

export function drawStatus({ state, run, online, complaint }) {
  const [text, live, advice] = describe(state, run, online);
  setText(byId("status"), text);
  byId("status").classList.toggle("live", Boolean(live));
  document.body.classList.toggle("offline", !online);
  const notice = advice || complaint || (online && state.notice) || "";
  setText(byId("notice"), notice);
  byId("notice").hidden = !notice;
}

function describe(state, run, online) {
  if (!online) return [state ? "Reconnecting…" : "Connecting…"];
  for (const [role, { status, url, problem }] of Object.entries(state.peers)) {
    const waiting = `Waiting for ${NAMES[role]}…`;
    if (status === "down") return [waiting, false, problem && `${NAMES[role]} is not answering at ${url}: ${problem}.`];
    if (status === "closed" && FLAGS[role]) {
      return [waiting, false, `${url} does not talk to a dashboard. Start “weldon ${role}” there with ${FLAGS[role]}.`];
    }
  }
  if (state.settings.paused) return ["Paused"];
  if (state.phase === "planning") return ["Alice is planning the code…"];
  if (state.outdated) return ["Hurrying to the next transfer…"];
  return run ? [`● Live: transfer ${run.number}`, true] : ["Waiting for other settings"];
}
