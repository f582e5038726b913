// The frame from left to right, in lanes that share one axis.

import { box, byId, dot, label, path, rem, shape, span, through } from "./dom.js";
import { bits, counted, percent, whole } from "./format.js";

const holder = byId("timeline");
// Each lane's share of the height, and what draws it.
const LANES = [[3.4, stagesLane], [1.9, hitsLane], [1.9, budgetLane], [0.35, feedbackLane], [2.1, estimateLane]];
const ADAPTIVE_LANES = [[3.4, stagesLane], [1.9, hitsLane], [1, verdictLane], [1.9, estimateLane], [0.9, lengthLane]];
const margin = () => 2.9 * rem();

export function drawTimeline(run, picked) {
  const unit = rem();
  const [left, right] = [margin(), holder.clientWidth];
  const x = (block) => left + ((right - left) * block) / run.span;
  const lanes = run.adaptive ? ADAPTIVE_LANES : LANES.filter(([, draw]) => !run.stageless || draw !== estimateLane);
  const heading = 1.55 * unit;
  const share = (holder.clientHeight - lanes.length * heading) / lanes.reduce((sum, [part]) => sum + part, 0);
  const parts = [];
  let bottom = 0;
  for (const [part, draw] of lanes) {
    const top = bottom + heading;
    bottom = top + part * share;
    const lane = new Lane({ x, left, right, top, bottom, unit });
    parts.push(path("well", box(left, top, right, bottom)), ...draw(run, lane));
  }
  const stage = run.stages[picked];
  if (stage) {
    const from = x(stage.start);
    parts.push(path("chosen", box(from, heading, Math.max(from + 2, x(stage.start + stage.blocks)), bottom)));
  }
  if (!run.result) parts.push(path("cursor", `M${x(run.answered)} ${heading}V${bottom}`));
  holder.replaceChildren(shape("svg", { "aria-hidden": true }, ...parts));
}

// Calls `pick` with the index of the stage that the pointer or the arrow keys choose, or null.
export function watchTimeline(current, pick) {
  const point = ({ clientX }) => {
    const { run } = current();
    const { left, width } = holder.getBoundingClientRect();
    const block = ((clientX - left - margin()) / (width - margin())) * run?.span;
    const index = run?.stages.findIndex(({ start, blocks }) => start <= block && block < start + blocks);
    pick(index >= 0 ? index : null);
  };
  holder.addEventListener("pointermove", point);
  holder.addEventListener("pointerdown", point);
  holder.addEventListener("pointerleave", ({ pointerType }) => pointerType === "mouse" && pick(null));
  holder.addEventListener("focus", () => byId("narration").setAttribute("aria-live", "polite"));
  holder.addEventListener("blur", () => {
    byId("narration").removeAttribute("aria-live");
    pick(null);
  });
  holder.addEventListener("keydown", (event) => {
    const { run, picked } = current();
    const last = (run?.stages.length ?? 0) - 1;
    const moves = { ArrowLeft: (picked ?? last + 1) - 1, ArrowRight: (picked ?? -1) + 1, Home: 0, End: last };
    if (event.key === "Escape") pick(null);
    if (!Object.hasOwn(moves, event.key) || last < 0) return;
    event.preventDefault();
    pick(Math.max(0, Math.min(last, moves[event.key])));
  });
}

class Lane {
  constructor(geometry) {
    Object.assign(this, geometry);
    this.narrow = this.right < 40 * this.unit;
  }

  // The height of a value on a scale from 0 to `most`.
  y(value, most) {
    return this.bottom - (this.bottom - this.top) * Math.min(1, value / most);
  }

  // A scale for shares of noise, with its marks. It is linear up to about what James is allowed.
  // If a value is far above that, the rest of the range is squeezed into the top third.
  noiseScale(run, values) {
    const [usual, peak] = [ceiling(Math.max(1.5 * run.rho, 1.1 * run.loudest)), ceiling(Math.max(0, ...values))];
    const most = Math.max(usual, peak);
    if (most <= 1.5 * usual) return [(share) => this.y(share, most), [this.tick(this.top, percent(most))]];
    const y = (share) => this.y(2 * Math.min(1, share / usual) + Math.max(0, share - usual) / (most - usual), 3);
    const squeezed = path("squeezed", box(this.left, this.top, this.right, y(usual)));
    return [y, [squeezed, this.tick(this.top, percent(most)), this.tick(y(usual) + 0.2 * this.unit, percent(usual))]];
  }

  title(colour, text, ...notes) {
    const x = this.narrow ? 0 : this.left;
    return label(`title ${colour}`, x, this.top - 0.3 * this.unit, `${text} `, ...notes);
  }

  note(text, short = "") {
    return span("plain", this.narrow ? short : text);
  }

  key(colour, mark, text, short) {
    return this.narrow && !short ? [] : [span(colour, ` ${mark} `), this.note(text, short)];
  }

  tick(y, text) {
    return label("right", this.left - 0.35 * this.unit, Math.max(y + 0.28 * this.unit, this.top + 0.6 * this.unit), text);
  }

  rule(y) {
    return path("limit", `M${this.left} ${y}H${this.right}`);
  }

  // Runs of blocks about `pixels` wide, as [start, end], as far as Bob has answered.
  columns(run, pixels) {
    const step = Math.ceil((pixels * run.span) / (this.right - this.left));
    const starts = Array.from({ length: Math.ceil(run.answered / step) }, (_, index) => index * step);
    return starts.map((start) => [start, Math.min(start + step, run.answered)]);
  }
}

function stagesLane(run, lane) {
  const { x, bottom, unit } = lane;
  const most = Math.log10(Math.max(1e6, ...run.stages.map(({ pending }) => pending)));
  const y = (count) => Math.min(lane.y(Math.log10(Math.max(2, count)), most), bottom - 1.2 * unit);
  const bars = { alice: "", "alice-pale": "", repair: "", end: "", lost: "" };
  const names = [];
  run.stages.forEach(({ kind, start, blocks, pending, repair }, index) => {
    const [from, to] = [x(start), x(start + blocks)];
    const colour = { termination: "end", abandoned: "lost", idle: "lost" }[kind] ?? (repair ? "repair" : index % 2 && to - from < 4 ? "alice-pale" : "alice");
    bars[colour] += box(from, y(pending), to - (to - from < 4 ? 0 : 1.5), bottom);
    if (run.adaptive && !colour.startsWith("alice")) return;
    const role = run.stages[index - 1]?.resent ? "again" : index ? "a fix" : "the picture";
    const name = { termination: "ending", abandoned: "given up" }[kind] ?? `${index + 1}: ${role}`;
    const choices = [`${name}, ${bits(pending)}`, name, { alice: `${index + 1}`, end: lane.narrow ? "end" : "" }[colour] ?? ""];
    const text = choices.find((words) => (words.length * 0.48 + 0.4) * unit < to - from);
    if (text) names.push(label("inside middle", (from + to) / 2, bottom - 0.35 * unit, text));
    else if (kind === "termination" && !lane.narrow) names.push(label("end right halo title", lane.right, lane.top + unit, "ending ↓"));
  });
  const unsent = run.current ? box(x(run.answered), lane.top, x(run.current.start + run.current.blocks), bottom) : "";
  return [
    lane.title("alice", "Alice’s stages", lane.note("height: bits she has still to get across, log scale", "bits to go, log scale"), ...(run.adaptive ? [...lane.key("end", "■", "ending", ""), ...lane.key("repair", "■", "repair", "repair")] : [])),
    ...Object.entries(bars).map(([colour, d]) => path(colour, d)),
    ...names,
    ...repairMarks(run, lane),
    path("unsent", run.answered < run.current?.start + run.current?.blocks ? unsent : ""),
    ...[[1e3, "1k"], [1e6, "1M"]].map(([count, text]) => lane.tick(y(count), text)),
  ];
}

// A band behind each repair, with its number if there is room.
function repairMarks(run, lane) {
  const extents = new Map();
  for (const { repair, start, blocks } of run.stages) {
    if (repair) extents.set(repair, [extents.get(repair)?.[0] ?? lane.x(start), lane.x(start + blocks)]);
  }
  return [...extents].flatMap(([number, [from, to]]) => [
    path("repair-band", box(from, lane.top, Math.max(from + 1, to - 1), lane.bottom)),
    label("title repair middle", (from + to) / 2, lane.top + lane.unit, [`repair ${number}`, `${number}`].find((text) => (text.length * 0.55 + 0.4) * lane.unit < to - from) ?? ""),
  ]);
}

function hitsLane(run, lane) {
  const columns = lane.columns(run, 2).map(([start, end]) => [start, end, run.noise(start, end)]);
  const [y, marks] = lane.noiseScale(run, columns.map(([, , noise]) => noise));
  const bars = columns.map(([start, end, noise]) => box(lane.x(start), y(noise), lane.x(end), lane.bottom));
  return [
    lane.title("james", "James’s hits", lane.note(`share of each block that he changed; dashed: ${run.adaptive ? "Alice’s guess, " : ""}ρ = ${percent(run.rho)}`, "dashed: ρ")),
    path("james", bars.join("")),
    lane.rule(y(run.rho)),
    ...marks,
  ];
}

// The budget that the code was built for. Whatever he spends beyond it hangs below the line.
function budgetLane(run, lane) {
  const debt = Math.max(run.allowance, run.changed, run.budget) - run.budget;
  const y = (left) => lane.y(left + debt, Math.max(1, run.budget + debt));
  const blocks = [0, ...lane.columns(run, 2).map(([, end]) => end)];
  const edge = (limit) => blocks.map((block) => [lane.x(block), y(limit(run.budget - run.spent[block]))]);
  const area = (limit) => `${through([[lane.left, y(0)], ...edge(limit), [lane.x(run.answered), y(0)]])}Z`;
  const left = run.budget - run.changed;
  const state = left < 0 ? span("james", `is overspent by ${whole(-left)}`) : span("plain", `${whole(left)} of ${whole(run.budget)}${lane.narrow ? "" : " changes"} left`);
  return [
    lane.title("james", "His budget", state),
    path("james-pale", area((value) => Math.max(0, value))),
    path("james", area((value) => Math.min(0, value))),
    path("james-line", through(edge((value) => value))),
    debt ? lane.rule(y(0)) : "",
    lane.tick(y(0) - (debt ? 0 : 0.2 * lane.unit), "0"),
  ];
}

function feedbackLane(run, lane) {
  if (!run.samples) return [lane.title("bob", "Bob’s feedback", lane.note("none", "none"))];
  const step = Math.ceil((4 * run.span) / (lane.right - lane.left));
  const ticks = lane.columns(run, 4).map(([, end]) => `M${lane.x(end)} ${lane.top}V${lane.bottom}`);
  const each = step > 1 ? `; a tick for every ${step}` : "";
  const answers = `${whole(run.answered)} answers`;
  return [lane.title("bob", "Bob’s feedback", lane.note(`${answers}, one after each block${each}`, answers)), path("ticks", ticks.join(""))];
}

// A tick for each verdict with a reading in it, and a dot for what Alice made of each on her endings.
function verdictLane(run, lane) {
  const dots = { unheard: "", stuck: "", whole: "" };
  const middle = (lane.top + lane.bottom) / 2;
  run.ended.forEach(({ kind, start, blocks }, index) => {
    const verdict = kind === "termination" && run.verdictOn(index);
    if (verdict) dots[verdict] += dot(lane.x(start + blocks), middle, (verdict === "unheard" ? 0.2 : 0.36) * lane.unit);
  });
  const keys = [["lost", "not read yet", "not yet"], ["repair", "stuck", "stuck"], ["bob", "has it all", "done"]];
  return [
    lane.title("bob", lane.narrow ? "Verdicts" : "Bob’s verdicts", lane.note(`${whole(run.verdicts)}, one for each slot, of which ${whole(run.verdicts - run.readings.length)} empty`), ...keys.flatMap(([colour, ...words]) => lane.key(colour, "●", ...words))),
    path("ticks faint", `M${lane.left} ${middle}H${lane.x(run.answered)}`),
    path("ticks", run.readings.map((block) => `M${lane.x(block)} ${lane.top}V${lane.bottom}`).join("")),
    path("lost", dots.unheard),
    path("repair point", dots.stuck),
    path("bob point", dots.whole),
  ];
}

function lengthLane(run, lane) {
  const { expected, answered } = run;
  const millions = (blocks) => `${((blocks * run.block) / 1e6).toFixed(1)} million`;
  const guess = Number.isFinite(expected) ? `expected end: about ${millions(expected)} symbols` : "no end in sight at this noise";
  const end = lane.x(Math.min(expected ?? answered, run.span));
  const text = expected === null ? `${millions(answered)} symbols, ${counted(run.repairs, "repair")}` : guess;
  return [
    lane.title("ink", "Length", span("plain", text)),
    path("alice-pale", box(lane.left, lane.top, end, lane.bottom)),
    path("alice", box(lane.left, lane.top, lane.x(answered), lane.bottom)),
    expected > run.span ? label("ink right", lane.right - 0.3 * lane.unit, (lane.top + lane.bottom) / 2 + 0.3 * lane.unit, "and on →") : "",
  ];
}

function estimateLane(run, lane) {
  const rows = run.stages
    .map((stage) => ({ ...stage, truth: run.noise(stage.start, stage.start + stage.blocks) }))
    .filter(({ truth }) => truth !== null);
  const [y, marks] = lane.noiseScale(run, rows.map((row) => Math.max(row.truth, row.observed_noise, row.noise_bound)));
  const lines = { truth: "", noise_bound: "" };
  let dots = "";
  for (const row of rows) {
    const [from, to] = [lane.x(row.start), lane.x(Math.min(row.start + row.blocks, run.answered))];
    for (const name in lines) if (row[name] !== null) lines[name] += `M${from} ${y(row[name])}H${to}`;
    const radius = Math.max(1.3, Math.min(0.27 * lane.unit, (to - from) / 2));
    if (row.observed_noise !== null) dots += dot((from + to) / 2, y(row.observed_noise), radius);
  }
  const key = (...parts) => lane.key(...parts);
  const bound = run.full_feedback ? [] : key("alice", "- -", "what she allows for", "bound");
  return [
    lane.title("ink", lane.narrow ? "Noise" : "Noise in each stage", ...key("james", "—", "the truth", "true"), ...key("alice", "●", "Alice’s estimate", "estimate"), ...bound),
    path("james-line", lines.truth),
    path("bound-line", lines.noise_bound),
    path("alice", dots),
    ...marks,
  ];
}

const ceiling = (share) => [0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5].find((step) => share <= step) ?? 1;
