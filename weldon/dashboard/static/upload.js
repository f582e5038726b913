// The user's own picture. It is scaled here, so the server only ever gets a fixed count of pixels.

import { byId } from "./dom.js";
import { whole } from "./format.js";
import { notify, remark } from "./notices.js";

const LARGEST_MB = 30;

// `size` gives the width and height that the dashboard wants. Returns a function to call whenever
// the dashboard is heard from, which sends a picture that was chosen while it was away.
export function watchUploads({ send, size }) {
  // Its name, and its bitmap unless it is the default picture.
  let waiting = null;

  function resume() {
    if (!waiting) return;
    const { name, bitmap } = waiting;
    const sent = size() && send(bitmap ? pixelsOf(bitmap, size()) : { type: "default-picture" });
    notify("upload", sent ? "" : `${name} will be sent when the page has reconnected.`);
    if (!sent) return;
    waiting = null;
    if (bitmap) remark(fitting(name, bitmap, size()));
    bitmap?.close();
  }

  function choose(name, bitmap) {
    waiting = { name, bitmap };
    resume();
  }

  async function upload(file) {
    if (!file) return;
    if (file.size > LARGEST_MB * 1e6) return remark(`${file.name} is over ${LARGEST_MB} MB. Choose a smaller picture.`);
    const bitmap = await createImageBitmap(file).catch(() => null);
    if (bitmap) choose(file.name, bitmap);
    else remark(`${file.name} is not a picture that this browser can read. Try a PNG or a JPEG.`);
  }

  const input = byId("picture-file");
  byId("choose-picture").addEventListener("click", () => input.click());
  byId("default-picture").addEventListener("click", () => choose("The first picture"));
  input.addEventListener("change", () => {
    upload(input.files[0]);
    input.value = "";
  });
  for (const name of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(name, (event) => {
      event.preventDefault();
      document.body.classList.toggle("dropping", name === "dragover");
      if (name === "drop") upload(event.dataTransfer.files[0]);
    });
  }
  return resume;
}

function fitting(name, bitmap, { width, height }) {
  if (bitmap.width === width && bitmap.height === height) return "";
  const overhang = (bitmap.width * height) / (bitmap.height * width);
  const crop = Math.abs(overhang - 1) < 0.01 ? "" : `, and its ${overhang > 1 ? "sides" : "top and bottom"} were cropped`;
  return `${name} was scaled from ${whole(bitmap.width)} × ${whole(bitmap.height)} to ${width} × ${height}${crop}.`;
}

// Red, green and blue of the middle of the picture, scaled to fill the size.
function pixelsOf(bitmap, { width, height }) {
  const context = Object.assign(document.createElement("canvas"), { width, height }).getContext("2d");
  const scale = Math.max(width / bitmap.width, height / bitmap.height);
  const [across, down] = [bitmap.width * scale, bitmap.height * scale];
  context.fillStyle = "white";
  context.fillRect(0, 0, width, height);
  context.imageSmoothingQuality = "high";
  context.drawImage(bitmap, (width - across) / 2, (height - down) / 2, across, down);
  return new Uint8Array(context.getImageData(0, 0, width, height).data.filter((_, index) => index % 4 !== 3));
}
