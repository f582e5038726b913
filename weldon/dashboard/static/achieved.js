// Adaptive transfers on the capacity curve: a dot for each, at the noise that really came.

import { byId, dot, label, path, setText, through } from "./dom.js";
import { percent } from "./format.js";
import { Plot } from "./plot.js";

export function drawAchieved(run, history) {
  const plot = new Plot(run);
  const ended = history.filter(({ q, rate, number }) => q === run.q && rate && number !== run.number);
  const place = ({ changed, rate }) => [plot.x(changed), plot.y(rate)];
  const x = plot.x(run.noiseSoFar);
  const latest = run.result?.rate && place(run.result);
  plot.draw(
    ["Noise that really came"],
    ["Rate"],
    run.result ? "" : path("james-line", through([[x, plot.y(0)], [x, plot.y(run.capacityNow)]])),
    run.result ? "" : label("james halo", x + 0.4 * plot.unit, plot.y(run.capacityNow) - 0.4 * plot.unit, `${percent(run.noiseSoFar)} so far`),
    path("alice point", [...ended.map(place), ...(latest ? [latest] : [])].map((at) => dot(...at, 0.3 * plot.unit)).join("")),
    latest ? path("ring", dot(...latest, 0.5 * plot.unit)) : "",
  );
  setText(byId("residual-caption"), "A dot for each picture delivered. Alice is never told the noise, yet her rate follows the capacity. Try another noise.");
}
