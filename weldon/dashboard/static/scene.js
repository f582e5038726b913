// The three pictures, Bob's list and his verdict.

import { byId, element, setText } from "./dom.js";
import { counted, percent, sentence, whole } from "./format.js";
import { decodePixels } from "./run.js";

let painted = {};

export function drawScene(run) {
  if (painted.run !== run) {
    paint(byId("sent"), run, run.pixels);
    painted = { run };
  }
  if (painted.length !== run.uncodedLength) {
    paint(byId("uncoded"), run, run.uncoded.subarray(0, run.uncodedLength));
    painted.length = run.uncodedLength;
  }
  const state = run.result ? "ended" : run.sent ? "decoding" : "listening";
  if (painted.state !== state) {
    drawBob(run, state);
    painted.state = state;
  }
  setText(byId("uncoded-caption"), uncodedCaption(run));
  setText(byId("feedback-caption"), feedbackCaption(run));
}

// Names all that the feedback rate counts.
function feedbackCaption(run) {
  if (!run.samples) return "Bob sends nothing back";
  const verdicts = run.adaptive && "verdicts";
  if (run.full_feedback) return `Bob sends back every symbol${verdicts ? `, and ${verdicts}` : ""}`;
  const parts = [`${whole(run.samples)} of each block’s ${whole(run.block)} symbols`, `a ${run.seed_bits}-bit seed`, run.sketch_bits && `${whole(run.sketch_bits)} hash bits`, verdicts];
  return `Bob sends back ${new Intl.ListFormat("en-GB").format(parts.filter(Boolean))}: ${percent(run.feedback_rate)} in all`;
}

// Pixels that have not come yet stay transparent.
function paint(canvas, { width, height }, pixels) {
  Object.assign(canvas, { width, height });
  const image = new ImageData(width, height);
  for (let from = 0, to = 0; from < pixels.length; to++) {
    image.data[to] = to % 4 === 3 ? 255 : pixels[from++];
  }
  if (pixels.length) image.data[(pixels.length / 3) * 4 - 1] = 255;
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function uncodedCaption(run) {
  if (!run.uncodedLength) return "What Bob would have with no code.";
  if (run.uncodedNoise) return `All that Bob would have with no code: ${percent(run.uncodedNoise)} of it is wrong.`;
  return !run.adaptive && run.allowance && run.jammer !== "none" ? `Untouched${run.uncodedLength < run.pixels.length ? " so far" : ""}. James is saving his budget for later.` : "Untouched.";
}

function drawBob(run, state) {
  const { result } = run;
  const files = result?.files ?? [];
  const list = byId("list");
  list.classList.toggle("several", files.length > 1);
  list.replaceChildren(...files.map((file, place) => candidate(run, file, place)));
  if (!files.length) list.append(element("p", "message", ...placeholder(run, state)));
  byId("at-bob").className = `bob ${!result || result.outcome === "dropped" ? "" : result.outcome === "delivered" ? "good" : "bad"}`;
  const [heading, detail] = result ? verdict(run) : ["", ""];
  byId("verdict").replaceChildren(element("b", "", heading), detail && ` ${detail}`);
}

function candidate(run, file, place) {
  const genuine = run.result.identical[place];
  let view = element("p", "text", file.text ?? "");
  if (file.pixels) {
    view = paint(element("canvas"), run, decodePixels(file.pixels));
    view.setAttribute("role", "img");
    view.setAttribute("aria-label", genuine ? "Alice’s picture, as Bob decoded it" : "A forged picture");
  }
  const alone = run.result.files.length === 1;
  if (alone && genuine) return view;
  const tag = element("span", `tag ${genuine ? "alice" : "james"}`, `${alone ? "" : `${place + 1}. `}${genuine ? "Alice’s" : "Forged"}`);
  return element("div", "", view, tag);
}

function placeholder({ result, adaptive }, state) {
  if (state === "listening") return [element("b", "", "Listening…"), adaptive ? "He tests every slot for an ending." : "He decodes when the frame ends."];
  if (state === "decoding") return [element("b", "", "Decoding…")];
  if (result.outcome === "dropped") return [element("b", "", "Dropped"), "The page has moved on."];
  if (result.outcome === "failed") return [element("b", "", "✕ Broken off")];
  if (result.outcome === "delivered") return [element("b", "", "✓ Delivered"), "Bob did not show his list."];
  return [element("b", "", "✕ Lost"), result.list_size ? "Bob did not show his list." : "Bob’s list is empty."];
}

function verdict(run) {
  const { outcome, reason, list_size: listed, over_budget: over, identical, changed } = run.result;
  if (outcome === "dropped") return ["", ""];
  if (outcome === "failed") return [run.adaptive ? "No receipt." : "No verdict.", sentence(reason)];
  const spending = `James changed ${percent(changed)}, and the code was built for ${percent(run.rho)}.`;
  if (run.fooled) return ["✕ Bob was fooled.", `He has only ${listed > 1 ? "forgeries" : "a forgery"}, and cannot tell.`];
  if (outcome === "lost") return over ? ["Over budget.", spending] : ["Not delivered.", sentence(reason)];
  if (listed > 1) return [`✓ In a list of ${listed}.`, "Only this page knows which is which. A key shared with Alice would tell Bob too."];
  const heading = identical[0] ? "✓ Exact, byte for byte." : "✓ Delivered.";
  if (over) return [heading, "James was over budget, so this was not guaranteed."];
  return [heading, run.changed ? `${counted(run.changed, "error")} undone.` : "James changed nothing."];
}
