// The paper's picture of the game: (ρ_i, R_i) at each stage, between capacity and Zyablov.

import { byId, dot, label, path, setText, shape, through } from "./dom.js";
import { percent } from "./format.js";
import { Plot } from "./plot.js";

export function drawResidual(run, picked) {
  const plot = new Plot(run);
  const { unit } = plot;
  const points = run.stages.map((stage) => run.residual(stage)).filter(Boolean);
  const places = points.map(({ rho, rate }) => [plot.x(rho), plot.y(rate)]);
  const marked = places[picked ?? places.length - 1];
  const subscript = () => shape("tspan", { "baseline-shift": "sub", "font-size": "75%" }, "i");
  const spaced = (place, index) => !index || Math.hypot(place[0] - places[index - 1][0], place[1] - places[index - 1][1]) > 0.9 * unit;

  plot.draw(
    ["ρ", subscript(), ": James’s budget, per symbol left"],
    ["R", subscript(), ": still to send, per symbol left"],
    path("alice-line", through(places)),
    path("alice", places.map(([across, down], index) => dot(across, down, (index < 8 ? 0.27 : 0.17) * unit)).join("")),
    ...places.slice(0, 5).map((place, index) => (spaced(place, index) ? label("title alice halo", place[0] + 0.55 * unit, place[1] + 0.3 * unit, `${index + 1}`) : "")),
    marked ? path("ring", dot(...marked, 0.48 * unit)) : "",
  );

  const point = points[picked];
  const reading = point && `Stage ${picked + 1} began with R = ${point.rate.toPrecision(3)} and ρ = ${percent(point.rho)}.`;
  const capacity = run.curves.findLast(([rho]) => rho <= run.allowance / run.n)[1];
  const course = run.rate > capacity
    ? "With this budget for James, Alice starts above capacity, and he can keep her there."
    : "To keep a fix long, James must spend, so the dots sink until a plain code can finish the job.";
  const moral = run.stageless ? "One dot, for one ending. No stages bring it down, so Alice must start where a plain code works." : `A dot for each stage. ${course}`;
  setText(byId("residual-caption"), reading || moral);
}
