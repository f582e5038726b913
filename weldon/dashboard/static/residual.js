// The paper's picture of the game: (ρ_i, R_i) at each stage, between capacity and Zyablov.

import { byId, dot, label, path, rem, setText, shape, through } from "./dom.js";
import { percent } from "./format.js";

const holder = byId("residual");

export function drawResidual(run, picked) {
  const unit = rem();
  const [left, top, right, bottom] = [2.9 * unit, 0.5 * unit, holder.clientWidth - 0.7 * unit, holder.clientHeight - 2.5 * unit];
  const widest = 1 - 1 / run.q;
  const x = (rho) => left + (right - left) * Math.min(1, rho / widest);
  const y = (rate) => bottom - (bottom - top) * Math.min(1, rate);
  const curve = (column) => through(run.curves.map((row) => [x(row[0]), y(row[column])]));
  const below = (column) => `${curve(column)}L${left} ${bottom}Z`;
  const points = run.stages.map((stage) => run.residual(stage)).filter(Boolean);
  const places = points.map(({ rho, rate }) => [x(rho), y(rate)]);
  const marked = places[picked ?? places.length - 1];
  const step = widest > 0.6 ? 0.2 : 0.1;
  const rhos = Array.from({ length: Math.floor(widest / step + 1e-9) + 1 }, (_, index) => index * step);
  const subscript = () => shape("tspan", { "baseline-shift": "sub", "font-size": "75%" }, "i");
  const rateAxis = label("middle", 0, 0, "R", subscript(), ": still to send, per symbol left");
  rateAxis.setAttribute("transform", `translate(${0.7 * unit} ${(top + bottom) / 2}) rotate(-90)`);
  const spaced = (place, index) => !index || Math.hypot(place[0] - places[index - 1][0], place[1] - places[index - 1][1]) > 0.9 * unit;

  holder.replaceChildren(shape("svg", { "aria-hidden": true },
    path("feasible", below(1)),
    path("easy", below(2)),
    path("axis", `M${left} ${top}V${bottom}H${right}`),
    ...rhos.map((rho) => label("middle", x(rho), bottom + unit, percent(rho))),
    ...[0, 0.5, 1].map((rate) => label("right", left - 0.35 * unit, y(rate) + 0.28 * unit, `${rate}`)),
    label("middle", (left + right) / 2, bottom + 2.2 * unit, "ρ", subscript(), ": James’s budget, per symbol left"),
    rateAxis,
    path("ink-line", curve(1)),
    path("end-line", curve(2)),
    path("alice-line", through(places)),
    path("alice", places.map(([across, down], index) => dot(across, down, (index < 8 ? 0.27 : 0.17) * unit)).join("")),
    ...places.slice(0, 5).map((place, index) => (spaced(place, index) ? label("title alice halo", place[0] + 0.55 * unit, place[1] + 0.3 * unit, `${index + 1}`) : "")),
    marked ? path("ring", dot(...marked, 0.48 * unit)) : "",
  ));

  const point = points[picked];
  const reading = point && `Stage ${picked + 1} began with R = ${point.rate.toPrecision(3)} and ρ = ${percent(point.rho)}.`;
  const capacity = run.curves.findLast(([rho]) => rho <= run.allowance / run.n)[1];
  const moral = run.rate > capacity
    ? "A dot for each stage. With this budget for James, Alice starts above capacity, and he can keep her there."
    : "A dot for each stage. To keep a fix long, James must spend, so the dots sink until a plain code can finish the job.";
  setText(byId("residual-caption"), reading || moral);
}
