// Vectors of three, and 4x4 matrices by columns, as WebGL takes them.

export const add = (a, b) => a.map((value, index) => value + b[index]);
export const scale = (a, factor) => a.map((value) => value * factor);
export const subtract = (a, b) => add(a, scale(b, -1));
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const unit = (a) => scale(a, 1 / (Math.hypot(...a) || 1));
export const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
export const xyz = ({ x, y, z }) => [x, y, z];

export const fromAxes = (x, y, z, origin) => [...x, 0, ...y, 0, ...z, 0, ...origin, 1];
export const IDENTITY = fromAxes([1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0]);

export const fromPose = (position, { w, x, y, z }) =>
  fromAxes(
    [1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)],
    [2 * (x * y - w * z), 1 - 2 * (x * x + z * z), 2 * (y * z + w * x)],
    [2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)],
    xyz(position),
  );

/** Four numbers. `w` is 1 for a point, and 0 for a direction. */
export const apply = (m, [x, y, z], w = 1) =>
  [0, 1, 2, 3].map((row) => m[row] * x + m[row + 4] * y + m[row + 8] * z + m[row + 12] * w);

/** From the world to the screen, for a level camera. `focal` is in half-widths and half-heights. */
export function camera(eye, target, focal) {
  const forward = unit(subtract(target, eye));
  const right = unit(cross(forward, [0, 0, 1]));
  const [near, far] = [0.03, 30];
  const row = (axis, factor, offset = 0) => [...scale(axis, factor), offset - factor * dot(axis, eye)];
  const rows = [
    row(right, focal[0]),
    row(cross(right, forward), focal[1]),
    row(forward, (far + near) / (far - near), (-2 * far * near) / (far - near)),
    row(forward, 1),
  ];
  return [0, 1, 2, 3].flatMap((column) => rows.map((numbers) => numbers[column]));
}
