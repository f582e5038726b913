// The figures beside the pictures, and the record of the latest transfers.

import { byId, element, setText } from "./dom.js";
import { counted, percent, rateText } from "./format.js";

export function drawNumbers(run) {
  setText(byId("lede-rho"), percent(run.rho));
  const help = run.full_feedback ? "full feedback" : `a ${percent(run.feedback_rate)} trickle of feedback`;
  const promise = `gets it exactly, ${run.samples ? `helped by ${help} that James can read` : "with no feedback at all"}`;
  setText(byId("lede-bob"), run.cheating ? "is then promised nothing" : `still ${promise}`);
  setText(byId("lede-cheat"), run.cheating ? `, but is cheating with ${percent(Math.max(run.allowance, run.changed) / run.n)}` : "");
  if (run.adaptive) drawRates(run.result?.rate, run.capacityNow, run.result ? "not delivered" : "known when Alice stops");
  else drawRates(run.rate, run.capacity, "", run.zyablov);
  const remark = run.result?.rate > run.capacityNow ? "Noise in bunches does less harm than even noise." : "Repairs cost rate.";
  setText(byId("rate-note"), `Capacity is at the mean noise that really came. ${remark}`);
  setText(byId("repairs"), `${run.repairs}`);
  setText(byId("feedback-rate"), run.full_feedback ? "full" : run.samples ? percent(run.feedback_rate) : "none");
  setText(byId("changed"), percent(run.adaptive ? run.noiseSoFar : run.changed / run.n));
  setText(byId("list-size"), ["delivered", "lost"].includes(run.result?.outcome) ? `${run.result.list_size}` : "–");
}

function drawRates(rate, capacity, excuse, zyablov = 0) {
  setText(byId("rate"), rate ? rateText(rate) : "–");
  setText(byId("rate-share"), rate && capacity ? `${Math.floor((100 * rate) / capacity)}% of capacity` : excuse);
  [capacity, rate, zyablov].forEach((value, row) => {
    const [bar, figure] = byId("rate-bars").querySelectorAll("dd")[row].children;
    bar.style.setProperty("--share", value ? value / Math.max(capacity, rate ?? 0) : 0);
    setText(figure, typeof value === "number" ? rateText(value) : "–");
  });
}

export function drawHistory(history) {
  byId("history").replaceChildren(...history.map(entry));
}

function entry({ number, outcome, jammer, changed, list_size: listed, repairs }) {
  const good = outcome === "delivered";
  const item = element("li", good ? "" : "bad", !good ? "✕" : listed > 1 ? `${listed}` : "✓");
  item.title = `Transfer ${number}: ${outcome === "lost" && listed ? "Bob was fooled" : outcome}, list of ${listed}. ${jammer ?? "James"} changed ${percent(changed)}.`;
  if (repairs) item.title += ` ${counted(repairs, "repair")}.`;
  item.setAttribute("aria-label", item.title);
  return item;
}
