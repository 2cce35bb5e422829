// Where the bodies are. Their poses come ten times a second, and they glide from one to the next.

import { fromPose } from "./matrices.js";
import { get, set, timeOf } from "./store.js";

const FARTHEST = 0.45; // Seconds of the run. To a pose that is later than that, they jump.
const LONGEST = 250; // Milliseconds of a glide.
const isCalm = matchMedia("(prefers-reduced-motion: reduce)");
let [from, to, shown] = [[], [], []];
let [began, duration] = [0, 0];

const mix = (a, b, share) => Object.fromEntries(Object.keys(b).map((k) => [k, a[k] + share * (b[k] - a[k])]));
const scaled = (q, factor) => mix({ w: 0, x: 0, y: 0, z: 0 }, q, factor);
const overlap = (p, q) => p.w * q.w + p.x * q.x + p.y * q.y + p.z * q.z;

function between(a, b, share) {
  const turn = mix(scaled(a.rotation, overlap(a.rotation, b.rotation) < 0 ? -1 : 1), b.rotation, share);
  const rotation = scaled(turn, overlap(turn, turn) ** -0.5);
  return { ...b, translation: mix(a.translation, b.translation, share), rotation };
}

/** By frame, as matrices. While they glide, it sets `gliding` to ask for another picture. */
export function posesNow() {
  const [latest, now] = [get("/tf")?.transforms ?? [], performance.now()];
  if (latest !== to) {
    const ahead = to.length && to.length === latest.length ? timeOf(latest[0]) - timeOf(to[0]) : 0;
    const glides = ahead > 0 && ahead < FARTHEST && !isCalm.matches;
    [from, to, duration, began] = [shown, latest, glides ? Math.min(1.2 * (now - began), LONGEST) : 0, now];
  }
  const share = duration ? (now - began + 16) / duration : 1;
  shown = share < 1 ? to.map((pose, index) => between(from[index], pose, share)) : to;
  if (share < 1) set("gliding", now);
  return new Map(shown.map((pose) => [pose.child_frame_id, fromPose(pose.translation, pose.rotation)]));
}
