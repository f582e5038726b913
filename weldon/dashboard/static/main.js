// Joins the parts: updates from the dashboard go into `page`, and the views are drawn from it.

import { drawAchieved } from "./achieved.js";
import { Connection } from "./connection.js";
import { drawBurst, drawControls, watchControls } from "./controls.js";
import { byId, showMode } from "./dom.js";
import { sentence } from "./format.js";
import { remark } from "./notices.js";
import { drawHistory, drawNumbers } from "./numbers.js";
import { drawResidual } from "./residual.js";
import { Run } from "./run.js";
import { drawScene } from "./scene.js";
import { drawStatus } from "./status.js";
import { drawStory } from "./story.js";
import { drawTimeline, watchTimeline } from "./timeline.js";
import { watchUploads } from "./upload.js";

// `picked` is the index of the stage that the user is looking at.
const page = { online: false, state: null, run: null, picked: null };
let scheduled = false;

function redraw() {
  if (scheduled) return;
  scheduled = true;
  requestAnimationFrame(() => {
    scheduled = false;
    const { state, run, picked } = page;
    drawStatus(page);
    if (state) drawControls(page, !connection.unanswered);
    if (!run) return;
    showMode("[data-only]:not(#controls *)", run.adaptive);
    if (run.adaptive) run.lookAhead(state.settings);
    for (const draw of [drawScene, drawNumbers, drawStory, drawBurst, drawTimeline]) draw(run, picked);
    if (run.adaptive) drawAchieved(run, state.history);
    else drawResidual(run, picked);
  });
}

function set(changes) {
  Object.assign(page, changes);
  redraw();
}

const connection = new Connection({
  onUpdate({ state, run, progress, result, error }) {
    if (error) remark(sentence(error));
    if (state) {
      page.state = state;
      drawHistory(state.history);
      byId("default-picture").hidden = !state.picture.own;
    }
    if (run) set({ run: new Run(run), picked: null });
    if (progress) page.run.advance(progress);
    if (result) page.run.result = result;
    set({ online: true });
    resumeUpload();
  },
  onClose: () => set({ online: false }),
});

function send(order) {
  remark("");
  redraw();
  return connection.send(order);
}

watchControls(send, redraw);
const resumeUpload = watchUploads({ send, size: () => page.state?.picture });
watchTimeline(() => page, (picked) => set({ picked }));
new ResizeObserver(redraw).observe(byId("timeline"));
