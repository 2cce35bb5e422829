// Panning and zooming the diagram of the tree.

import { $, clamp, onDrag } from "./dom.js";
import { HEIGHT } from "./tree-layout.js";

const MARGIN = 16;
const [LEGIBLE, JUST_LEGIBLE] = [0.85, 0.72];
const frame = $("tree");
let [x, y, zoom] = [MARGIN, MARGIN, 1];
let size = { width: 1, height: 1 };
let isUntouched = true;

function apply(glides) {
  $("sheet").classList.toggle("gliding", glides);
  $("sheet").style.transform = `translate(${Math.round(x)}px, ${Math.round(y)}px) scale(${zoom})`;
}

function zoomBy(factor, atX = frame.clientWidth / 2, atY = frame.clientHeight / 2) {
  const change = clamp(zoom * factor, 0.01, 2.5) / zoom;
  [x, y, zoom] = [atX - (atX - x) * change, atY - (atY - y) * change, zoom * change];
  isUntouched = false;
  apply(false);
}

/** Show all of it, or as much as can be at the `least` zoom. */
function fit(least) {
  const [width, height] = [frame.clientWidth, frame.clientHeight];
  const whole = Math.min((width - 2 * MARGIN) / size.width, (height - 2 * MARGIN) / size.height);
  zoom = clamp(whole, least, 1);
  x = Math.max((width - zoom * size.width) / 2, MARGIN);
  y = Math.max((height - zoom * size.height) / 2, MARGIN);
  apply(false);
}

/** The diagram has a new size. Until the user moves it, it is kept fitted. */
export function resize(newSize = size) {
  size = newSize;
  if (isUntouched) fit(clamp((frame.clientWidth - 2 * MARGIN) / size.width, JUST_LEGIBLE, LEGIBLE));
}

/** Move so that a box is in sight, unless it is. */
export function reveal(box) {
  const shift = (at, length, room) =>
    at < MARGIN || at + length > room - MARGIN / 2 ? (room - length) / 2 - at : 0;
  const within = (at, length, room) =>
    length + 2 * MARGIN > room ? clamp(at, room - MARGIN - length, MARGIN) : (room - length) / 2;
  const dx = shift(x + zoom * box.x, zoom * box.width, frame.clientWidth);
  const dy = shift(y + zoom * box.y, zoom * HEIGHT, frame.clientHeight);
  if (dx) x = within(x + dx, zoom * size.width, frame.clientWidth);
  if (dy) y = within(y + dy, zoom * size.height, frame.clientHeight);
  if (dx || dy) apply(true);
}

/** Move by as much as a node did when the layout changed, so that it stays under the pointer. */
export function keepStill(before, after) {
  y += zoom * (before.y - after.y);
  apply(false);
}

export function holdStill() {
  isUntouched = false;
}

export function fitAgain() {
  isUntouched = true;
}

function pan(dx, dy) {
  [x, y, isUntouched] = [x + dx, y + dy, false];
  apply(false);
  frame.dispatchEvent(new Event("panned"));
}

onDrag(frame, pan);
frame.addEventListener("wheel", (event) => {
  event.preventDefault();
  if (!event.ctrlKey && !event.metaKey) return pan(-event.deltaX, -event.deltaY);
  const { left, top } = frame.getBoundingClientRect();
  zoomBy(Math.exp(-clamp(event.deltaY, -25, 25) / 100), event.clientX - left, event.clientY - top);
});
$("zoom-in").onclick = () => zoomBy(1.25);
$("zoom-out").onclick = () => zoomBy(0.8);
$("fit").onclick = () => {
  fit(0.01);
  isUntouched = zoom >= LEGIBLE;
};
