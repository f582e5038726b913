// Joins the parts: updates from the dashboard go into `page`, and the views are drawn from it.

import { drawAchieved } from "./achieved.js";
import { connect } from "./connection.js";
import { drawBurst, drawControls, watchControls } from "./controls.js";
import { byId, showMode } from "./dom.js";
import { drawHistory, drawNumbers } from "./numbers.js";
import { drawResidual } from "./residual.js";
import { Run } from "./run.js";
import { drawScene } from "./scene.js";
import { drawStatus } from "./status.js";
import { drawStory } from "./story.js";
import { drawTimeline, watchTimeline } from "./timeline.js";
import { watchUploads } from "./upload.js";

// `picked` is the index of the stage that the user is looking at.
const page = { online: false, state: null, run: null, picked: null, complaint: "" };
let scheduled = false;

function redraw() {
  if (scheduled) return;
  scheduled = true;
  requestAnimationFrame(() => {
    scheduled = false;
    const { state, run, picked, online } = page;
    drawStatus(page);
    if (state) drawControls(state, online, run);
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

const transmit = connect({
  onUpdate({ state, run, progress, result, error }) {
    if (error) return set({ complaint: error });
    if (state) {
      page.state = state;
      drawHistory(state.history);
      byId("default-picture").hidden = !state.picture.own;
    }
    if (run) set({ run: new Run(run), picked: null });
    if (progress) page.run.advance(progress);
    if (result) page.run.result = result;
    set({ online: true });
  },
  onClose: () => set({ online: false }),
});

function send(order) {
  transmit(order);
  set({ complaint: "" });
}

watchControls(send);
watchUploads({ send, size: () => page.state?.picture, complain: (complaint) => set({ complaint }) });
watchTimeline(() => page, (picked) => set({ picked }));
new ResizeObserver(redraw).observe(byId("timeline"));
