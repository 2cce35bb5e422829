// Each camera's image at the last look, with the masks of the objects on it.

import { $, make, seconds } from "./dom.js";
import { get, set, timeOf, under } from "./store.js";

const MASK_OPACITY = 0.2;
const OUTLINE = [[-1, 0], [1, 0], [0, -1], [0, 1]];
/** By canvas: the messages that it shows, or is about to. */
const shown = new WeakMap();

function decode({ data, format }) {
  const bytes = Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0));
  return createImageBitmap(new Blob([bytes], { type: `image/${format}` }));
}

/** The masks as a thin solid line round a tint, so that an object's own colour shows through. */
function outlined(masks) {
  const layer = new OffscreenCanvas(masks.width, masks.height);
  const pen = layer.getContext("2d");
  for (const [x, y] of OUTLINE) pen.drawImage(masks, x, y);
  pen.globalCompositeOperation = "destination-out";
  pen.globalAlpha = 1 - MASK_OPACITY;
  pen.drawImage(masks, 0, 0);
  return layer;
}

async function paint(canvas, image, masks) {
  const [oldImage, oldMasks] = shown.get(canvas) ?? [];
  if (oldImage === image && oldMasks === masks) return;
  const wanted = [image, masks];
  shown.set(canvas, wanted);
  const [picture, tints] = await Promise.all([decode(image), masks && decode(masks)]);
  if (shown.get(canvas) !== wanted) return; // A later look has overtaken it.
  Object.assign(canvas, { width: picture.width, height: picture.height });
  const pen = canvas.getContext("2d");
  pen.drawImage(picture, 0, 0);
  if (!masks) return;
  pen.drawImage(outlined(tints), 0, 0);
  const font = `600 ${Math.round(picture.width / 40)}px ${getComputedStyle(canvas).fontFamily}`;
  Object.assign(pen, { font, textAlign: "center", textBaseline: "middle", fillStyle: "white", lineWidth: 3, lineJoin: "round" });
  for (const { number, x, y } of masks.objects) {
    pen.strokeText(number, x, y);
    pen.fillText(number, x, y);
  }
}

const masksOf = (image) => (get("hide-masks") ? undefined : get(`/masks/${image.frame_id}`));

/** The tab. Its canvases are painted once they are in the page, which keeps those that it has. */
export function cameras() {
  const images = under("/image/").sort((a, b) => a.frame_id.localeCompare(b.frame_id));
  if (!images.length) return make("p.empty", {}, "The cameras have not looked yet.");
  queueMicrotask(() => $("panel").querySelectorAll("#cameras canvas").forEach((canvas, index) => paint(canvas, images[index], masksOf(images[index]))));
  const old = $("panel").querySelectorAll("#cameras canvas");
  const figure = (image, index) => {
    const canvas = old[index]?.cloneNode() ?? make("canvas", { role: "img" });
    canvas.setAttribute("aria-label", `The camera ${image.frame_id}`);
    const objects = get(`/masks/${image.frame_id}`)?.objects ?? [];
    const caption = [make("b", {}, image.frame_id), ` at ${seconds(timeOf(image))}: `, objects.map(({ text }) => text).join(", ") || "no objects"];
    return make("figure", {}, make("figcaption", {}, ...caption), canvas);
  };
  const toggle = make("button.outlined", { "aria-pressed": !get("hide-masks"), onclick: () => set("hide-masks", !get("hide-masks")) }, "Masks");
  return make("div", { id: "cameras" }, toggle, ...images.map(figure));
}
