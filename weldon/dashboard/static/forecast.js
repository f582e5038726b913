// Where an adaptive transfer will end if the noise stays as it is. It is the page's rough guess.

// Each fix is about this much longer than the entropy of the noise, as a share of its stage.
const OVERHEAD = 0.04;
// The last small stages begin at about this many bits, and take at least this share of the usual length.
const TAIL_BITS = 2e4;
const LEAST_TAIL = 0.03;

// The block at which it ends, or Infinity if the fixes do not shrink.
export function forecast(run, noise) {
  const stage = run.stages.at(-1);
  if (!stage) return run.usual;
  const end = stage.start + stage.blocks;
  const fix = (share) => Math.min(1, 1 - run.capacityAt(share) + (share && OVERHEAD));
  const seen = Math.max(0, Math.min(1, (run.answered - stage.start) / stage.blocks));
  const mean = seen * (run.noise(stage.start, end) ?? 0) + (1 - seen) * noise;
  const blocksFor = (bits) => bits / run.symbol_bits / run.block;
  const pending = blocksFor(stage.pending);
  const left = Math.max(0, pending - stage.blocks) + Math.min(pending, stage.blocks) * fix(mean);
  // The plan's usual length is at Alice's guess. What the shrinking fixes do not explain is the tail.
  const tail = Math.max(LEAST_TAIL * run.usual, run.usual - blocksFor(8 * run.pixels.length) / (1 - fix(run.rho)));
  return end + left / (1 - fix(noise)) + tail * Math.min(1, Math.log(stage.pending) / Math.log(TAIL_BITS)) ** 3;
}
