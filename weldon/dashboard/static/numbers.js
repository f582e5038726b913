// The figures beside the pictures, and the record of the latest transfers.

import { byId, element, setText } from "./dom.js";
import { percent, rateText } from "./format.js";

export function drawNumbers(run) {
  setText(byId("lede-rho"), percent(run.rho));
  const feedback = run.full_feedback ? "full feedback" : `a ${percent(run.feedback_rate)} trickle of feedback`;
  setText(byId("lede-feedback"), feedback);
  setText(byId("rate"), rateText(run.rate));
  setText(byId("rate-share"), `${Math.floor((100 * run.rate) / run.capacity)}% of capacity`);
  [run.capacity, run.rate, run.zyablov].forEach((rate, row) => {
    const [bar, figure] = byId("rate-bars").querySelectorAll("dd")[row].children;
    bar.style.setProperty("--share", rate / run.capacity);
    setText(figure, rateText(rate));
  });
  setText(byId("feedback-rate"), percent(run.feedback_rate));
  setText(byId("changed"), percent(run.changed / run.n));
  setText(byId("list-size"), run.result && run.result.outcome !== "failed" ? `${run.result.list_size}` : "–");
}

export function drawHistory(history) {
  byId("history").replaceChildren(...history.map(entry));
}

function entry({ number, outcome, jammer, changed, list_size: listed }) {
  const good = outcome === "delivered";
  const item = element("li", good ? "" : "bad", !good ? "✕" : listed > 1 ? `${listed}` : "✓");
  item.title = `Transfer ${number}: ${outcome}, list of ${listed}. ${jammer ?? "James"} changed ${percent(changed)}.`;
  item.setAttribute("aria-label", item.title);
  return item;
}
