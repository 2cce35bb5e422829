// The world's axes, in a corner of the 3D view.

import { $, blank } from "./dom.js";
import { cross, dot, unit } from "./matrices.js";

const AXES = [["x", [1, 0, 0], "#e5484d"], ["y", [0, 1, 0], "#2fa85a"], ["z", [0, 0, 1], "#3e7bfa"]];
const LENGTH = 19;

export function drawCompass(towardsEye) {
  const { pen, width, height } = blank($("compass"));
  const right = unit(cross([0, 0, 1], towardsEye));
  const up = cross(towardsEye, right);
  Object.assign(pen, { textAlign: "center", lineWidth: 2, lineCap: "round" });
  pen.translate(width / 2, height / 2);
  for (const [name, axis, tint] of AXES.toSorted((a, b) => dot(a[1], towardsEye) - dot(b[1], towardsEye))) {
    const [x, y] = [dot(axis, right), -dot(axis, up)];
    const beyond = LENGTH + 7 / Math.max(Math.hypot(x, y), 0.3);
    pen.strokeStyle = pen.fillStyle = tint;
    pen.stroke(new Path2D(`M0 0L${LENGTH * x} ${LENGTH * y}`));
    pen.fillText(name, beyond * x, beyond * y);
  }
}
