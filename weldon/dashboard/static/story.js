// Says in words what is happening in the frame, or what happened in the stage that is picked.

import { STEPS, adaptiveEnding, adaptiveLive, adaptiveStage } from "./adaptive-story.js";
import { byId, setText } from "./dom.js";
import { bits, counted, percent, whole } from "./format.js";

const DROPPED = [null, "This transfer was dropped for the next one. It counts as neither delivered nor lost."];

export function drawStory(run, picked) {
  const [during, after] = run.adaptive ? [adaptiveLive, adaptiveEnding] : [live, ending];
  const [step, text] = picked !== null ? stage(run, picked) : run.result?.outcome === "dropped" ? DROPPED : run.sent ? after(run) : during(run);
  setText(byId("ending-step"), run.stageless ? "Armour the whole picture" : "Armour what is left");
  setText(byId("decoding-step"), run.stageless ? "Bob decodes" : "Bob works backwards");
  [...byId("steps").children].forEach((item, index) => {
    item.hidden = run.stageless && index < STEPS.termination;
    if (index === step) item.setAttribute("aria-current", "step");
    else item.removeAttribute("aria-current");
  });
  setText(byId("narration"), text);
  const size = run.adaptive ? `${whole(run.answered * run.block)} symbols${run.sent ? "" : " so far"}` : `${whole(run.n)} symbols in ${whole(run.blocks)} blocks`;
  setText(byId("frame-size"), `${size}. Point at a stage to read about it.`);
}

// Later stages pass too quickly to be read about one by one.
function live(run) {
  const index = run.stages.length - 1;
  const [step, text] = stage(run, index);
  if (step !== STEPS.fix) return [step, text];
  const fix = run.full_feedback ? "a description of its errors" : "just enough parity checks to repair it";
  return [step, `After each stage Alice sends ${fix}. James can hit that fix too, so it needs a fix of its own, but each is shorter than the last unless he spends heavily.`];
}

function stage(run, index) {
  const { stages } = run;
  const here = stages[index];
  if (!here) return [null, "Alice is about to begin."];
  const special = run.adaptive && adaptiveStage(run, index);
  if (special) return special;
  if (here.kind === "termination") {
    const spread = `${whole(here.blocks * run.block)} symbols in a termination code, too redundant for a James within the budget to erase`;
    if (index) return [STEPS.termination, `The ending: ${bits(here.pending)} remain, and Alice spreads them over the last ${spread}.`];
    const why = run.samples ? "Stages would not pay with so little feedback" : "With no feedback Alice cannot learn what to fix";
    return [STEPS.termination, `${why}, so the frame is one ending. She spreads the picture over all ${spread}.`];
  }
  if (here.kind === "abandoned") {
    return [null, `Alice gives up. The noise was more than the code was built for, and ${bits(here.pending)} no longer fit in what is left of the frame.`];
  }
  const seen = observation(run, here);
  if (index === 0) {
    const learning = run.full_feedback ? "Bob echoes all that he gets, so she sees each error." : "Bob’s samples tell her how much James changed, but not where.";
    return [STEPS.first, `Stage 1: Alice sends the picture, ${bits(here.pending)}, with no protection at all. ${learning}${seen}`];
  }
  const before = stages[index - 1];
  const opening = `Stage ${index + 1}: ${bits(here.pending)} to go.`;
  if (["termination", "idle"].includes(before.kind)) return [STEPS.fix, `${opening} Her ending has not got through, so Alice goes on with stages.${seen}`];
  if (before.resent) return [STEPS.fix, `${opening} Stage ${index} was too noisy to be worth fixing, so Alice sends it again.${seen}`];
  const fix = before.kind === "syndrome" ? `parity checks, just enough for Bob to repair stage ${index}` : `a description of the errors in stage ${index}`;
  return [STEPS.fix, `${opening} Alice sends ${fix}.${seen}`];
}

function observation(run, { observed_noise: seen, noise_bound: bound, start, blocks }) {
  const truth = run.noise(start, start + blocks);
  if (seen === null || truth === null) return "";
  const margin = bound === null ? "" : ` and allowed for ${percent(bound)}`;
  return ` She put this stage’s noise at ${percent(seen)}${margin}; the truth was ${percent(truth)}.`;
}

function ending(run) {
  const { result, stages } = run;
  if (result?.outcome === "failed") return [null, "The transfer broke off before Bob reached a verdict."];
  if (result?.outcome === "lost") {
    const undecoded = run.stageless ? "There were more errors than the termination code can undo" : "Bob could not work his way back to Alice’s picture";
    const empty = stages.at(-1)?.kind === "termination" ? undecoded : "The fixes did not shrink fast enough, and the frame ran out";
    const cause = run.fooled ? "Bob was fooled: what he received is near James’s forgery, and too far from what Alice sent" : empty;
    return [null, `${cause}. The guarantee holds only while James keeps to ρ = ${percent(run.rho)}; he changed ${percent(result.changed)}.`];
  }
  if (result?.list_size > 1) {
    return [STEPS.decoding, "James mixed another valid transmission into Alice’s. Each is within the budget of what Bob received, so no decoder could tell which is real. That is why Bob’s answer is a list."];
  }
  if (run.stageless) return [STEPS.decoding, "Bob decodes the termination code, which holds the whole picture. The higher ρ is, the more Alice would gain from feedback and stages."];
  const took = result?.decode_seconds ? ` All ${counted(stages.length, "stage")} took him ${result.decode_seconds.toFixed(2)} s.` : "";
  return [STEPS.decoding, `Bob decodes the termination code, which repairs the last stage, which repairs the one before it, and so on back to the picture.${took}`];
}
