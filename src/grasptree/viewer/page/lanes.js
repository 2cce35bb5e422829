// What ran when. Outermost subtrees are above and leaves below; what ran at once has lanes of its own.

import { $, blank, roundUp } from "./dom.js";
import { nodes, pathTo } from "./nodes.js";
import { colour } from "./theme.js";

const [TOP, BOTTOM, PITCH] = [12, 15, 17];
const MOST_FULL_LANES = 6;

/** The spans in rows, so that none overlaps another. */
export function lanesOf(spans) {
  const lanes = [];
  for (const span of spans.toSorted((a, b) => a.start - b.start)) {
    const free = lanes.find((lane) => (lane.at(-1).end ?? Infinity) <= span.start);
    if (free) free.push(span);
    else lanes.push([span]);
  }
  return lanes;
}

const isLeaf = (node) => !node.kids.length;
const isOutermost = (node) => node === pathTo(node).find((above) => above.shape === "subtree");

export function drawLanes(spans, start, end) {
  const among = (test) => {
    const ids = new Set([...nodes.values()].filter(test).map((node) => node.id));
    return lanesOf(spans.filter((span) => ids.has(span.node) && (span.end ?? end) >= start));
  };
  const lanes = [...among(isOutermost), ...among(isLeaf)];
  const room = PITCH * Math.min(Math.max(lanes.length, 2), MOST_FULL_LANES);
  $("timeline").style.height = `${TOP + room + BOTTOM + 2}px`;
  $("timeline").dataset.lanes = lanes.length;
  const pitch = Math.min(PITCH, room / lanes.length);
  const { pen, width, height } = blank($("spans"));
  const xOf = (time) => (width * (Math.max(time, start) - start)) / (end - start || 1);
  lanes.forEach((lane, row) => {
    for (const span of lane) {
      const node = nodes.get(span.node);
      const [x, y] = [xOf(span.start), TOP + row * pitch];
      const length = Math.max(xOf(span.end ?? end) - x - 1, 1);
      const tints = { SUCCESS: isLeaf(node) ? "success" : "accent", FAILURE: "failure", RUNNING: "glow" };
      pen.fillStyle = `${colour(tints[span.status] ?? "halted")}40`;
      pen.beginPath();
      pen.roundRect(x, y, length, 0.88 * pitch, 3);
      pen.fill();
      pen.fillStyle = colour("text");
      const fits = pitch > 11 && length > 20 && pen.measureText(node.name).width < length - 6;
      if (fits) pen.fillText(node.name, x + 4, y + 0.47 * pitch);
    }
  });
  pen.fillStyle = colour("faint");
  const step = roundUp(Math.max(end - start, 0.1) / (width / 70 + 1));
  for (let index = Math.ceil(start / step - 0.05); index * step <= end && xOf(index * step) < width - 30; index++) {
    pen.fillText(`${Number((index * step).toFixed(2))} s`, xOf(index * step), height - BOTTOM / 2);
  }
}
