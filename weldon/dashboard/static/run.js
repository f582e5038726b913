// One transfer, put together from the dashboard's updates, and what follows from it.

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
  }

  advance(progress) {
    for (const hits of progress.hits) this.spent.push(this.spent.at(-1) + hits);
    for (const stage of progress.stages) this.ended.push(stage);
    this.current = progress.stage;
    const pixels = decodePixels(progress.pixels);
    this.uncoded.set(pixels, this.uncodedLength);
    this.uncodedLength += pixels.length;
    this.uncodedNoise = progress.uncoded_noise;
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
