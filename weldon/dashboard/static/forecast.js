// Where an adaptive transfer will end if the noise stays as it is. It is the page's rough guess.

// Each fix is about this much longer than the entropy of the noise, as a share of its stage.
const OVERHEAD = 0.04;
// The last small stages take about this share of the usual length.
const TAIL = 0.06;

// The block at which it ends, or Infinity if the fixes do not shrink.
export function forecast(run, noise) {
  const stage = run.stages.at(-1);
  if (!stage) return run.usual;
  const end = stage.start + stage.blocks;
  const fix = (share) => Math.min(1, 1 - run.capacityAt(share) + (share && OVERHEAD));
  const seen = Math.max(0, Math.min(1, (run.answered - stage.start) / stage.blocks));
  const mean = seen * (run.noise(stage.start, end) ?? 0) + (1 - seen) * noise;
  const pending = stage.pending / run.symbol_bits / run.block;
  const left = Math.max(0, pending - stage.blocks) + Math.min(pending, stage.blocks) * fix(mean);
  return end + left / (1 - fix(noise)) + Math.min(TAIL * run.usual, 10 * left);
}
