// Rate against noise, with the capacity and Zyablov curves, for other marks to be put on.

import { byId, label, path, rem, shape, through } from "./dom.js";
import { percent } from "./format.js";

const holder = byId("residual");

export class Plot {
  constructor(run) {
    const unit = rem();
    const [left, top, right, bottom] = [2.9 * unit, 0.5 * unit, holder.clientWidth - 0.7 * unit, holder.clientHeight - 2.5 * unit];
    Object.assign(this, { unit, left, top, right, bottom, curves: run.curves, widest: 1 - 1 / run.q });
  }

  x(rho) {
    return this.left + (this.right - this.left) * Math.min(1, rho / this.widest);
  }

  y(rate) {
    return this.bottom - (this.bottom - this.top) * Math.min(1, rate);
  }

  // `across` and `up` are the parts of each axis's name.
  draw(across, up, ...marks) {
    const { unit, left, top, right, bottom, widest } = this;
    const curve = (column) => through(this.curves.map((row) => [this.x(row[0]), this.y(row[column])]));
    const below = (column) => `${curve(column)}L${left} ${bottom}Z`;
    const step = widest > 0.6 ? 0.2 : 0.1;
    const rhos = Array.from({ length: Math.floor(widest / step + 1e-9) + 1 }, (_, index) => index * step);
    const rateAxis = label("middle", 0, 0, ...up);
    rateAxis.setAttribute("transform", `translate(${0.7 * unit} ${(top + bottom) / 2}) rotate(-90)`);
    holder.replaceChildren(shape("svg", { "aria-hidden": true },
      path("feasible", below(1)),
      path("easy", below(2)),
      path("axis", `M${left} ${top}V${bottom}H${right}`),
      ...rhos.map((rho) => label("middle", this.x(rho), bottom + unit, percent(rho))),
      ...[0, 0.5, 1].map((rate) => label("right", left - 0.35 * unit, this.y(rate) + 0.28 * unit, `${rate}`)),
      label("middle", (left + right) / 2, bottom + 2.2 * unit, ...across),
      rateAxis,
      path("ink-line", curve(1)),
      path("end-line", curve(2)),
      ...marks,
    ));
  }
}
