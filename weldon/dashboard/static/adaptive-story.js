// The words for what only an adaptive transfer has: endings, verdicts and repairs.

import { bits, counted, percent, whole } from "./format.js";

export const STEPS = { first: 0, fix: 1, termination: 2, repair: 3, decoding: 3 };

// The step and the words for a stage, or null for one that a fixed frame could have too.
export function adaptiveStage(run, index) {
  const [before, here] = [run.stages[index - 1], run.stages[index]];
  if (here.kind === "idle") return [STEPS.termination, "Alice waits for the next slot to begin, since Bob looks for endings only there."];
  if (here.kind === "termination") {
    const verdict = {
      whole: " His verdict: he has the whole picture.",
      stuck: " His verdict: he is stuck in a stage whose fix was too short.",
      unheard: " His verdict: he cannot read it yet.",
    }[run.verdictOn(index)] ?? "";
    const part = index - run.stages.slice(0, index).findLastIndex(({ kind, repair }) => kind !== "termination" || repair !== here.repair);
    return [STEPS.termination, `An ending: Alice armours the last ${bits(here.pending)}, and sends ${whole(here.blocks * run.block)} symbols at a time until Bob can read them. This is part ${part}.${verdict}`];
  }
  if (!here.repair) return null;
  const opening = here.repair === before.repair ? `Repair ${here.repair} has fixes of its own, with ${bits(here.pending)} to go.` : `Repair ${here.repair}: Alice sends ${bits(here.pending)} more about the stage in which Bob is stuck.`;
  return [STEPS.repair, `${opening} He will resume where he stopped.`];
}

// Stages pass too quickly to be read about one by one.
export function adaptiveLive(run) {
  const here = run.stages.at(-1);
  if (!here) return [null, "Alice is about to begin."];
  if (here.repair) return [STEPS.repair, `Repair ${here.repair}. Bob’s verdict said that he is stuck: a fix was too short for the errors that came. Alice tells him a little more about that stage, and he resumes.`];
  if (["termination", "idle"].includes(here.kind)) return [STEPS.termination, "Alice sends an ending, slot after slot, until Bob can read it. He works backwards from it, and his verdict says how far he got."];
  if (!here.start) return [STEPS.first, "Alice sends the picture with no protection at all, and no length is fixed. Drag James’s noise now, and watch the expected end move."];
  return [STEPS.fix, "Each fix is as long as the last stage’s noise demands. More noise stretches the transfer, and less shrinks it."];
}

export function adaptiveEnding(run) {
  const { outcome, list_size: listed, changed } = run.result;
  if (outcome === "failed") return [null, "The transfer broke off before Bob’s receipt."];
  if (outcome === "lost") return [null, `Alice gave up before Bob could confirm her picture.${run.fooled ? " He was fooled: all that he has is James’s." : ""} With less noise it will get through.`];
  const forged = listed > 1 ? " James got files of his own into the list, but could not keep hers out." : "";
  return [null, `Bob’s verdict confirmed the picture, so Alice stopped. It took ${whole(run.answered * run.block)} symbols and ${counted(run.repairs, "repair")}, while James changed ${percent(changed)}.${forged}`];
}
