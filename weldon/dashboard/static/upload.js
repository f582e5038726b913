// The user's own picture. It is scaled here, so the server only ever gets a fixed count of pixels.

import { byId } from "./dom.js";

const LARGEST_MB = 30;

// `size` gives the width and height that the dashboard wants.
export function watchUploads({ send, size, complain }) {
  async function upload(file) {
    if (!file || !size()) return;
    if (file.size > LARGEST_MB * 1e6) return complain(`${file.name} is over ${LARGEST_MB} MB. Choose a smaller picture.`);
    const bitmap = await createImageBitmap(file).catch(() => null);
    if (!bitmap) return complain(`${file.name} is not a picture that this browser can read. Try a PNG or a JPEG.`);
    send(pixelsOf(bitmap, size()));
    bitmap.close();
  }

  const input = byId("picture-file");
  byId("choose-picture").addEventListener("click", () => input.click());
  byId("default-picture").addEventListener("click", () => send({ type: "default-picture" }));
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
