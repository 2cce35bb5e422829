// The camera of the 3D view. Drag turns it, Shift or the right button moves it, the wheel zooms.

import { $, clamp, onDrag } from "./dom.js";
import { add, camera, scale } from "./matrices.js";
import { get, set } from "./store.js";

const HOME = { yaw: 0.5, pitch: 0.48, zoom: 1, shift: [0, 0, 0] };
const stage = $("stage");
const orbit = () => get("orbit") ?? HOME;

const NEAR_THE_HAND = 2.6;

$("follow-hand").onclick = () => {
  const follows = !orbit().follows;
  set("orbit", { ...orbit(), follows, zoom: follows ? NEAR_THE_HAND : 1, shift: HOME.shift });
};

/** The matrix from the world to the screen, the direction of the eye, and the table's disc. `hand` is a pose. */
export function viewOf({ area: [low, high], top = 0 }, hand) {
  const { yaw, pitch, zoom, shift, follows = false } = orbit();
  $("follow-hand").setAttribute("aria-pressed", follows);
  const span = Math.hypot(high[0] - low[0], high[1] - low[1]);
  const taller = Math.max(top - 0.44 * span, 0); // Room for an arm that stands high.
  const middle = [(low[0] + high[0]) / 2, (low[1] + high[1]) / 2, 0.11 * span + 0.7 * taller];
  const towardsEye = [Math.cos(yaw) * Math.cos(pitch), Math.sin(yaw) * Math.cos(pitch), Math.sin(pitch)];
  const target = add(follows && hand ? add(hand.slice(12, 15), [0, 0, -0.06]) : middle, shift);
  const [width, height] = [stage.clientWidth, stage.clientHeight];
  const focal = 4.5 * Math.min(height, 0.78 * width);
  return {
    camera: camera(add(target, scale(towardsEye, (1.55 * (span + 1.6 * taller)) / zoom)), target, [focal / width, focal / height]),
    towardsEye,
    disc: [middle[0], middle[1], 0.72 * span],
  };
}

onDrag(stage, (dx, dy, event) => {
  const { yaw, pitch, zoom, shift } = orbit();
  if (event.shiftKey || event.buttons > 1) {
    const along = [Math.sin(yaw) * dx, -Math.cos(yaw) * dx, dy];
    set("orbit", { ...orbit(), shift: add(shift, scale(along, 1.2 / zoom / stage.clientHeight)) });
  } else {
    set("orbit", { ...orbit(), yaw: yaw - dx / 160, pitch: clamp(pitch + dy / 160, 0.03, 1.55) });
  }
});
stage.addEventListener("wheel", (event) => {
  event.preventDefault();
  set("orbit", { ...orbit(), zoom: clamp(orbit().zoom * Math.exp(-event.deltaY / 600), 0.3, 15) });
});
stage.ondblclick = () => set("orbit", HOME);
stage.oncontextmenu = (event) => event.preventDefault();
new ResizeObserver(() => set("orbit", orbit())).observe(stage);
