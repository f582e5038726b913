// The figures beside the pictures, and the record of the latest transfers.

import { byId, element, setText } from "./dom.js";
import { counted, percent, rateText } from "./format.js";

export function drawNumbers(run) {
  setText(byId("lede-rho"), percent(run.rho));
  const feedback = run.full_feedback ? "full feedback" : `a ${percent(run.feedback_rate)} trickle of feedback`;
  setText(byId("lede-feedback"), feedback);
  if (run.adaptive) drawRates(run.result?.rate, run.capacityNow, run.result ? "not delivered" : "known when Alice stops");
  else drawRates(run.rate, run.capacity, "", run.zyablov);
  const remark = run.result?.rate > run.capacityNow ? "Noise in bunches does less harm than even noise." : "Repairs cost rate.";
  setText(byId("rate-note"), `Capacity is at the mean noise that really came. ${remark}`);
  setText(byId("repairs"), `${run.repairs}`);
  setText(byId("feedback-rate"), percent(run.feedback_rate));
  setText(byId("changed"), percent(run.adaptive ? run.noiseSoFar : run.changed / run.n));
  setText(byId("list-size"), run.result && run.result.outcome !== "failed" ? `${run.result.list_size}` : "–");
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
  item.title = `Transfer ${number}: ${outcome}, list of ${listed}. ${jammer ?? "James"} changed ${percent(changed)}.`;
  if (repairs) item.title += ` ${counted(repairs, "repair")}.`;
  item.setAttribute("aria-label", item.title);
  return item;
}
