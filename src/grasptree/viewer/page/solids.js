// An entity of a Foxglove scene as triangles. A vertex is its position, normal and colour.

import { add, apply, cross, fromAxes, fromPose, scale, subtract, unit, xyz } from "./matrices.js";

const METRES_PER_PIXEL = 0.0016;
const LINE_STRIP = 0;

/** An outline of [radius, height, its normal's two parts], turned about the z axis. */
function turned(outline, sides) {
  const vertex = (row, side) => {
    const [radius, z, outward, up] = outline[row];
    const [cos, sin] = [Math.cos, Math.sin].map((of) => of((2 * Math.PI * side) / sides));
    return [[radius * cos, radius * sin, z], [outward * cos, outward * sin, up]];
  };
  const vertices = [];
  for (let row = 1; row < outline.length; row++) {
    for (let side = 0; side < sides; side++) {
      const [a, b, c, d] = [vertex(row - 1, side), vertex(row, side), vertex(row, side + 1), vertex(row - 1, side + 1)];
      vertices.push(a, b, c, a, c, d);
    }
  }
  return vertices;
}

/** Corners, three to a face, with their faces' normals. */
function flat(corners) {
  return corners.map((corner, index) => {
    const [a, b, c] = corners.slice(index - (index % 3), index - (index % 3) + 3);
    return [corner, unit(cross(subtract(b, a), subtract(c, a)))];
  });
}

const TOP = [[-1, -1], [1, -1], [1, 1], [-1, -1], [1, 1], [-1, 1]].map(([x, y]) => [x / 2, y / 2, 0.5]);
const BOTTOM = TOP.map((corner) => scale(corner, -1)).reverse();
const MERIDIAN = Array.from({ length: 13 }, (_, row) => [Math.sin, Math.cos].map((of) => of((Math.PI * row) / 12)));
const WALL = [[0.5, 0.5, 1, 0], [0.5, -0.5, 1, 0]];
const UNIT_SOLIDS = {
  cubes: flat([0, 1, 2].flatMap((axis) => [...TOP, ...BOTTOM].map((c) => c.map((_, i) => c[(i + axis) % 3])))),
  spheres: turned(MERIDIAN.map(([sin, cos]) => [sin / 2, cos / 2, sin, cos]), 24),
  cylinders: [[[0, 0.5, 0, 1], [0.5, 0.5, 0, 1]], WALL, [[0.5, -0.5, 0, -1], [0, -0.5, 0, -1]]].flatMap((part) => turned(part, 24)),
};
/** With no normals, which stands for a colour that is not shaded. */
const TUBE = turned(WALL, 6).map(([position]) => [position, [0, 0, 0]]);

export function trianglesOf(entity) {
  const numbers = [];
  const put = (vertices, pose, size, { r, g, b }) => {
    for (const [position, normal] of vertices) {
      const [x, y, z] = apply(pose, position.map((value, axis) => value * size[axis]));
      numbers.push(x, y, z, ...apply(pose, normal, 0).slice(0, 3), r, g, b);
    }
  };
  const poseOf = ({ pose }) => fromPose(pose.position, pose.orientation);
  for (const [kind, vertices] of Object.entries(UNIT_SOLIDS)) {
    for (const solid of entity[kind]) put(vertices, poseOf(solid), xyz(solid.size), solid.color);
  }
  for (const mesh of entity.triangles) {
    put(flat(mesh.indices.map((index) => xyz(mesh.points[index]))), poseOf(mesh), [1, 1, 1], mesh.color);
  }
  for (const { points, type, thickness, color } of entity.lines) {
    const width = thickness * METRES_PER_PIXEL;
    for (let index = 1; index < points.length; index += type === LINE_STRIP ? 1 : 2) {
      const [start, end] = [xyz(points[index - 1]), xyz(points[index])];
      const along = unit(subtract(end, start));
      const across = unit(cross(along, Math.abs(along[2]) < 0.9 ? [0, 0, 1] : [1, 0, 0]));
      const pose = fromAxes(across, cross(along, across), along, scale(add(start, end), 0.5));
      put(TUBE, pose, [width, width, Math.hypot(...subtract(end, start)) + width / 2], color);
    }
  }
  return new Float32Array(numbers);
}
