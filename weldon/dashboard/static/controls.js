// The controls. They show the dashboard's settings, so every open page agrees.

import { byId, setText, showMode } from "./dom.js";
import { percent } from "./format.js";

const ORDINARY = { q: 2, rho: 0.1, feedback: 0.05, james_rho: null };
const SCENARIOS = {
  steady: { ...ORDINARY, jammer: "uniform" },
  optimal: { ...ORDINARY, jammer: "optimal" },
  repairs: { ...ORDINARY, jammer: "uniform", margin: 0.5 },
  fastest: { ...ORDINARY, jammer: "uniform", margin: null },
  attacked: { ...ORDINARY, jammer: "optimal", margin: null },
  endings: { ...ORDINARY, jammer: "ending-killer", margin: null },
  impostor: { q: 256, rho: 0.6, feedback: null, james_rho: null, jammer: "impostor" },
};
// For each menu, its usual values and how one is written.
const MENUS = {
  q: [[2, 3, 4, 16, 256], (q) => ({ 2: "2 (bits)", 256: "256 (bytes)" })[q] ?? `${q}`],
  feedback: [[0.01, 0.02, 0.05, 0.1, 0.2, null], (rate) => (rate === null ? "full" : percent(rate))],
  margin: [[null, 0.5], (margin) => (margin === null ? "the best" : `${margin} σ${margin <= 1 ? " (thin)" : ""}`)],
  seconds: [[60, 30, 12, 5, 0], (seconds) => (seconds ? `${seconds} s` : "no delay")],
};
const KEYS = { j: "burst", p: "pause", n: "again" };

// A slider moved by keyboard reports every step, and each would be planned for.
const SETTLING_MS = 250;
// While James's slider moves, the dashboard's echoes lag behind it.
const ECHO_MS = 500;

let settings, notice, mostNoise;
let dragged = -Infinity;

// The slider stops short of zero capacity, where frames grow without end.
const highestRho = (q) => Math.round(70 * (1 - 1 / q)) / 100;

export function watchControls(send) {
  const change = (changes) => send({ type: "settings", changes });
  const on = (id, event, act) => byId(id).addEventListener(event, ({ currentTarget }) => act(currentTarget.value));
  const settled = (act, timer) => (value) => {
    clearTimeout(timer);
    timer = setTimeout(act, SETTLING_MS, value / 100);
  };
  on("jammer", "change", (value) => change({ jammer: JSON.parse(value) }));
  on("feedback", "change", (value) => change({ feedback: JSON.parse(value) }));
  on("margin", "change", (value) => change({ margin: JSON.parse(value) }));
  on("adaptive", "change", () => change({ adaptive: byId("adaptive").checked, james_rho: null }));
  on("seconds", "change", (value) => change({ seconds: Number(value) }));
  on("q", "change", (value) => {
    const q = Number(value);
    change(settings.rho > highestRho(q) ? { q, rho: ORDINARY.rho, james_rho: null } : { q, ...(settings.adaptive && { james_rho: null }) });
  });
  on("rho", "input", (value) => showRho(value / 100));
  on("rho", "change", settled((rho) => change({ rho, james_rho: null })));
  const turn = (share) => change({ james_rho: share === settings.rho ? null : share });
  const turnLater = settled(turn);
  on("james-rho", "input", (value) => {
    showJamesRho(value / 100);
    if (!settings.adaptive) return;
    dragged = performance.now();
    turn(value / 100);
  });
  on("james-rho", "change", (value) => settings.adaptive || turnLater(value));
  on("pause", "click", () => change({ paused: !settings.paused }));
  for (const type of ["burst", "cheat", "again"]) on(type, "click", () => send({ type }));
  for (const button of scenarioButtons()) {
    button.addEventListener("click", () => change(SCENARIOS[button.dataset.scenario]));
  }
  document.addEventListener("keydown", (event) => {
    const id = KEYS[event.key?.toLowerCase()];
    const modified = event.ctrlKey || event.metaKey || event.altKey || event.repeat;
    if (id && !modified && !(event.target instanceof HTMLSelectElement)) byId(id).click();
  });
}

export function drawControls(state, online, run) {
  // A control is left alone unless its setting has changed or been refused: a hand may be on it.
  const before = state.notice === notice ? settings : {};
  const changed = (...names) => names.some((name) => before[name] !== state.settings[name]);
  ({ settings, notice } = state);
  const { james, alice } = state.peers;
  byId("everything").disabled = !online || alice.status !== "up";
  byId("foreign").hidden = james.status !== "closed";
  byId("james-controls").hidden = james.status === "closed";
  byId("james-controls").disabled = james.status !== "up";
  byId("scenarios").parentElement.hidden = james.status === "closed";

  if (changed("adaptive")) byId("adaptive").checked = settings.adaptive;
  showMode("#controls [data-only]", settings.adaptive);

  const jammers = new Map(state.jammers);
  if (changed("jammer") || byId("jammer").length !== jammers.size) {
    fill(byId("jammer"), [...jammers.keys()], settings.jammer, (name) => name);
  }
  setText(byId("jammer-text"), jammers.get(settings.jammer)?.replaceAll("`", "") ?? "");
  for (const [name, [values, write]] of Object.entries(MENUS)) {
    if (changed(name)) fill(byId(name), values, settings[name], write);
  }
  const dragging = performance.now() - dragged < ECHO_MS && document.activeElement === byId("james-rho");
  const most = (settings.adaptive && run?.most_noise) || Math.min(1, Math.max(0.1, 3 * settings.rho));
  if (changed("q", "rho", "adaptive") || most !== mostNoise || (changed("james_rho") && !dragging)) {
    mostNoise = most;
    const real = settings.james_rho ?? settings.rho;
    slide(byId("rho"), settings.rho, highestRho(settings.q));
    slide(byId("james-rho"), real, most);
    showRho(settings.rho);
    showJamesRho(real);
  }
  setText(byId("pause").firstElementChild, settings.paused ? "Resume" : "Pause");
  for (const button of scenarioButtons()) {
    const entries = Object.entries(SCENARIOS[button.dataset.scenario]);
    button.setAttribute("aria-pressed", entries.every(([name, value]) => settings[name] === value));
  }
}

// The button keeps the focus while it is of no use, so that it is ready for the next frame.
export function drawBurst(run) {
  const useful = !run.sent && (run.adaptive || run.changed < run.allowance);
  byId("burst").setAttribute("aria-disabled", !useful);
}

const scenarioButtons = () => document.querySelectorAll("[data-scenario]");

function fill(select, usual, chosen, write) {
  const values = usual.includes(chosen) ? usual : [...usual, chosen];
  select.replaceChildren(...values.map((value) => new Option(write(value), JSON.stringify(value), false, value === chosen)));
}

function slide(slider, share, most) {
  slider.max = Math.round(100 * Math.max(share, most));
  slider.value = 100 * share;
}

function showRho(rho) {
  setText(byId("rho-value"), `ρ = ${percent(rho)}`);
  byId("rho").setAttribute("aria-valuetext", percent(rho));
}

function showJamesRho(share) {
  const over = !settings.adaptive && share > settings.rho;
  const text = `${percent(share)}${over ? ", over ρ" : ""}`;
  setText(byId("james-rho-value"), text);
  byId("james-rho-value").classList.toggle("over", over);
  byId("james-rho").setAttribute("aria-valuetext", text);
}
