// One transfer, put together from the dashboard's updates, and what follows from it.

import { forecast } from "./forecast.js";

export const decodePixels = (text) => Uint8Array.from(atob(text), (char) => char.charCodeAt(0));

export class Run {
  constructor(heading) {
    Object.assign(this, heading);
    this.pixels = decodePixels(heading.pixels);
    this.uncoded = new Uint8Array(this.pixels.length);
    this.uncodedLength = 0;
    this.uncodedNoise = 0;
    // spent[i] is how many symbols James changed in the first i blocks.
    this.spent = [0];
    this.ended = [];
    this.current = null;
    this.result = null;
    this.verdicts = 0;
    // How many blocks Bob had at each verdict that was not empty.
    this.readings = [];
    // The blocks that the timeline has room for, and where the transfer is expected to end.
    this.span = this.adaptive ? Math.ceil(1.3 * this.usual) : this.blocks;
    this.expected = null;
    // The highest share of the symbols that James has been allowed.
    this.loudest = this.adaptive ? 0 : this.allowance / this.n;
  }

  advance(progress) {
    for (const hits of progress.hits) this.spent.push(this.spent.at(-1) + hits);
    for (const stage of progress.stages) this.ended.push(stage);
    this.current = progress.stage;
    this.verdicts = progress.verdicts;
    for (const block of progress.readings) this.readings.push(block);
    const pixels = decodePixels(progress.pixels);
    this.uncoded.set(pixels, this.uncodedLength);
    this.uncodedLength += pixels.length;
    this.uncodedNoise = progress.uncoded_noise;
  }

  // The span grows in steps, so that the scale holds still while the expected end moves.
  lookAhead(settings) {
    if (!this.result && settings.adaptive) this.loudest = Math.max(this.loudest, settings.james_rho ?? settings.rho);
    const steady = this.jammer === "uniform" && settings.adaptive;
    const noise = steady ? settings.james_rho ?? settings.rho : this.noise(Math.max(0, this.answered - this.blocks), Infinity);
    this.expected = this.result ? null : forecast(this, noise ?? this.rho);
    const last = this.stages.at(-1);
    const needed = Math.max(this.answered, last ? last.start + last.blocks : 0, Math.min(this.expected ?? 0, 2.5 * this.usual));
    while (this.span < needed) this.span = Math.ceil(1.3 * this.span);
    if (this.result) this.span = Math.ceil(Math.max(1.3 * this.usual, 1.03 * needed));
  }

  // Whether Bob has had all the blocks.
  get sent() {
    return Boolean(this.result) || (!this.adaptive && this.answered === this.blocks);
  }

  // Whether James may change, or has changed, more than the code was built for.
  get cheating() {
    return !this.adaptive && Math.max(this.allowance, this.changed) > this.budget;
  }

  // Whether Bob has a list, and Alice's picture is not in it.
  get fooled() {
    return this.result?.outcome === "lost" && this.result.list_size > 0;
  }

  // Whether the frame is one ending, with no stage before it.
  get stageless() {
    return !this.adaptive && (!this.samples || this.stages[0]?.kind === "termination");
  }

  get repairs() {
    return this.stages.at(-1)?.repair ?? 0;
  }

  // What Alice made of Bob's verdict on the ending that is this stage, as her next move shows.
  verdictOn(index) {
    const [here, next] = [this.ended[index], this.ended[index + 1] ?? this.current];
    if (!here) return null;
    if (next) return next.repair > here.repair ? "stuck" : "unheard";
    return this.result ? (this.result.outcome === "delivered" ? "whole" : "unheard") : null;
  }

  get noiseSoFar() {
    return this.noise(0, Infinity) ?? 0;
  }

  get capacityNow() {
    return this.capacityAt(this.noiseSoFar);
  }

  capacityAt(noise) {
    const share = Math.min(noise, 1 - 1 / this.q);
    const entropy = share && share * Math.log2((this.q - 1) / share) - (1 - share) * Math.log2(1 - share);
    return Math.max(0, 1 - entropy / this.symbol_bits);
  }

  // The blocks that Bob has received and answered.
  get answered() {
    return this.spent.length - 1;
  }

  get changed() {
    return this.spent.at(-1);
  }

  get stages() {
    return this.current ? [...this.ended, this.current] : this.ended;
  }

  // What James may really change. Of a James who takes no orders, only the plan's figure is known.
  get allowance() {
    return this.james_budget ?? this.budget;
  }

  // The share of symbols changed in these blocks, as far as they have arrived; null if none has.
  noise(start, end) {
    const last = Math.min(end, this.answered);
    return last > start ? (this.spent[last] - this.spent[start]) / ((last - start) * this.block) : null;
  }

  // The paper's (ρ_i, R_i): his budget and her payload, each over the symbols still to come.
  residual(stage) {
    if (stage.start > this.answered) return null;
    const left = (this.blocks - stage.start) * this.block;
    const budget = Math.max(0, this.allowance - this.spent[stage.start]);
    return { rho: budget / left, rate: stage.pending / this.symbol_bits / left };
  }
}
