// The controls. They show the settings that are in force, so every open page agrees.

import { byId, setText, showMode } from "./dom.js";
import { percent } from "./format.js";
import { remark } from "./notices.js";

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
  feedback: [[0, 0.01, 0.02, 0.05, 0.1, 0.2, null], (rate) => (rate === null ? "full" : rate ? percent(rate) : "none")],
  margin: [[null, 0.5], (margin) => (margin === null ? "the best" : `${margin} σ${margin <= 1 ? " (thin)" : ""}`)],
  seconds: [[60, 30, 12, 5, 0], (seconds) => (seconds ? `${seconds} s` : "no delay")],
};
// A jammer's own description is written for someone who knows the code. These are for fixed
// frames and for adaptive transfers.
const JAMMER_TEXTS = {
  optimal: [
    "Takes the cheapest way to beat Alice. That is often to spare the picture, and jam the ending.",
    "Gives each stage the noise that delays Alice most for its cost. He may save up, and jam later.",
  ],
};
const KEYS = { j: "burst", p: "pause", n: "again" };

// A slider or a menu moved by keyboard reports every step, and each would be planned for.
const SETTLING_MS = 300;

let settings, takesOrders, drawn, timer;
// The changes that the user has made and that have not been sent yet, and whether a slider is held.
let draft = null;
let held = false;

// The slider stops short of zero capacity, where frames grow without end.
const highestRho = (q) => Math.round(70 * (1 - 1 / q)) / 100;

export function watchControls(send, redraw) {
  const on = (id, event, act) => byId(id).addEventListener(event, ({ currentTarget }) => act(currentTarget.value));
  const flush = () => {
    clearTimeout(timer);
    if (!draft) return;
    const [changes, said] = completed(draft);
    [draft, drawn] = [null, null];
    send({ type: "settings", changes });
    remark(said);
  };
  const changeSoon = (changes) => {
    draft = { ...draft, ...changes };
    clearTimeout(timer);
    timer = setTimeout(flush, SETTLING_MS);
  };
  const change = (changes) => {
    changeSoon(changes);
    flush();
  };

  for (const name of ["jammer", ...Object.keys(MENUS)]) on(name, "change", (value) => changeSoon({ [name]: JSON.parse(value) }));
  // Each mode starts from its first button: the other's settings may hide what it is about.
  on("adaptive", "change", () => {
    const adaptive = byId("adaptive").checked;
    const { jammer, ...start } = SCENARIOS[adaptive ? "repairs" : "steady"];
    change({ adaptive, ...start, ...(takesOrders && { jammer }) });
  });
  for (const id of ["rho", "james-rho"]) on(id, "pointerdown", () => (held = true));
  for (const event of ["pointerup", "pointercancel"]) {
    document.addEventListener(event, () => {
      held = false;
      redraw();
    });
  }
  on("rho", "input", (value) => showRho(value / 100));
  on("rho", "change", (value) => changeSoon({ rho: value / 100 }));
  const turned = (value) => ({ james_rho: value / 100 === (draft?.rho ?? settings.rho) ? null : value / 100 });
  on("james-rho", "input", (value) => {
    showJamesRho(value / 100);
    if (settings.adaptive) change(turned(value));
  });
  on("james-rho", "change", (value) => settings.adaptive || changeSoon(turned(value)));
  on("pause", "click", () => change({ paused: !settings.paused }));
  for (const type of ["burst", "cheat", "again"]) {
    on(type, "click", () => {
      flush();
      if (byId(type).ariaDisabled === "true") remark(byId(type).title);
      else send({ type });
    });
  }
  for (const button of scenarioButtons()) {
    button.addEventListener("click", () => change(SCENARIOS[button.dataset.scenario]));
  }
  document.addEventListener("keydown", (event) => {
    const id = KEYS[event.key?.toLowerCase()];
    const modified = event.ctrlKey || event.metaKey || event.altKey || event.repeat;
    if (id && !modified && !(event.target instanceof HTMLSelectElement)) byId(id).click();
  });
}

// The changes with those that they force, and the words that tell the user of the latter.
function completed(wanted) {
  const [changes, said] = [{ ...wanted }, []];
  if ("q" in changes && (changes.rho ?? settings.rho) > highestRho(changes.q)) {
    changes.rho = ORDINARY.rho;
    said.push(`ρ is back at ${percent(changes.rho)}, since at q = ${changes.q} the page goes only to ${percent(highestRho(changes.q))}.`);
  }
  if ("rho" in changes && !("james_rho" in changes) && settings.james_rho !== null) {
    changes.james_rho = null;
    said.push(`James’s ${settings.adaptive ? "noise" : "budget"} follows ρ, and is now ${percent(changes.rho)}.`);
  }
  return [changes, said.join(" ")];
}

// `current` says whether the state allows for every order that this page has sent.
export function drawControls({ state, online, run }, current) {
  const { james, alice } = state.peers;
  takesOrders = james.status === "up";
  byId("everything").disabled = !online || alice.status !== "up";
  byId("foreign").hidden = james.status !== "closed";
  byId("james-controls").hidden = james.status === "closed";
  byId("james-controls").disabled = !takesOrders;
  byId("scenarios").parentElement.hidden = james.status === "closed";

  // A hand may be on a control, so they are left alone until there is something new to show.
  const showing = JSON.stringify([state.settings, state.cheating, state.jammers, run?.most_noise]);
  if (!current || draft || held || showing === drawn) return;
  [drawn, settings] = [showing, state.settings];
  const { adaptive, rho } = settings;
  byId("adaptive").checked = adaptive;
  showMode("#controls [data-only]", adaptive);

  const jammers = new Map(state.jammers);
  const misfit = (name) => !adaptive && state.adaptive_jammers.includes(name);
  fill(byId("jammer"), [...jammers.keys()], settings.jammer, (name) => (misfit(name) ? `${name} (adaptive only)` : name), misfit);
  setText(byId("jammer-text"), JAMMER_TEXTS[settings.jammer]?.[Number(adaptive)] ?? jammers.get(settings.jammer)?.replaceAll("`", "") ?? "");
  for (const [name, [values, write]] of Object.entries(MENUS)) {
    fill(byId(name), values, settings[name], write, (value) => adaptive && name === "feedback" && value === 0);
  }
  const real = settings.james_rho ?? rho;
  slide(byId("rho"), rho, highestRho(settings.q));
  slide(byId("james-rho"), real, adaptive ? run?.most_noise ?? rho : Math.min(1, Math.max(0.1, 3 * rho)));
  showRho(rho);
  showJamesRho(real);
  setText(byId("pause").firstElementChild, settings.paused ? "Resume" : "Pause");
  byId("cheat").setAttribute("aria-pressed", state.cheating);
  for (const button of scenarioButtons()) {
    const entries = Object.entries(SCENARIOS[button.dataset.scenario]);
    button.setAttribute("aria-pressed", entries.every(([name, value]) => settings[name] === value));
  }
}

// The button keeps the focus while it is of no use, so that it is ready for the next frame.
export function drawBurst(run) {
  const spent = !run.adaptive && run.changed >= run.allowance;
  const excuse = run.sent ? "There is nothing to jam until the next transfer." : spent ? "James has no budget left for a burst." : "";
  byId("burst").title = excuse;
  byId("burst").setAttribute("aria-disabled", Boolean(excuse));
}

const scenarioButtons = () => document.querySelectorAll("[data-scenario]");

// An open menu would close if its options were replaced, so equal ones are left alone.
function fill(select, usual, chosen, write, unfit) {
  const values = usual.includes(chosen) ? usual : [...usual, chosen];
  const options = values.map((value) => Object.assign(new Option(write(value), JSON.stringify(value)), { disabled: unfit(value) }));
  if (options.length !== select.length || options.some((option, index) => !option.isEqualNode(select[index]))) select.replaceChildren(...options);
  select.value = JSON.stringify(chosen);
}

function slide(slider, share, most) {
  slider.max = Number((100 * Math.max(share, most)).toFixed(1));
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
  byId("cheating").hidden = !over;
  byId("james-rho-value").classList.toggle("over", over);
  byId("james-rho").setAttribute("aria-valuetext", text);
}
