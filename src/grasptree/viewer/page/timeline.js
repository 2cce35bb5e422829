// A recording from end to end: what ran when, the failures, and where the replay stands.

import { $, blank, clamp, roundUp, setText } from "./dom.js";
import { nodes, pathTo } from "./nodes.js";
import { get, now, order, set, watch } from "./store.js";
import { colour } from "./theme.js";

const LANE_HEIGHT = 17;
let shown = -1;

/** Pause at one of the failures, with its node selected. */
export function jumpTo(index) {
  const failure = get("/timeline").failures[index];
  if (!failure) return;
  shown = index;
  order("pause");
  order("seek", { time: failure.time });
  set("selected", failure.node);
  set("tab", get("tab") === "Failures" ? "Failures" : "Node");
}

/** The indices of the failures before and after this time, or -1. Several may share a time. */
function neighbours() {
  const { failures } = get("/timeline");
  if (failures[shown]?.time === now()) return [shown - 1, shown + 1 < failures.length ? shown + 1 : -1];
  return [failures.findLastIndex(({ time }) => time < now()), failures.findIndex(({ time }) => time >= now())];
}

$("previous-failure").onclick = () => jumpTo(neighbours()[0]);
$("next-failure").onclick = () => jumpTo(neighbours()[1]);
$("seek").oninput = () => order("seek", { time: $("seek").valueAsNumber });

watch(["/controls", "selected"], () => {
  if (!get("/timeline")) return;
  const { end, failures } = get("/timeline");
  const [previous, next] = neighbours();
  $("timeline").hidden = false;
  $("seek").max = end;
  if (!$("seek").matches(":active")) $("seek").value = now();
  $("playhead").style.left = `${(100 * now()) / (end || 1)}%`;
  $("previous-failure").disabled = previous < 0;
  $("next-failure").disabled = next < 0;
  const count = `${failures.length || "No"} failure${failures.length === 1 ? "" : "s"}`;
  setText($("failure-count"), failures[shown]?.time === now() ? `Failure ${shown + 1} of ${failures.length}` : count);
});

/** Outermost subtrees have the upper lane, and leaves the lower. */
function laneOf(node) {
  if (node && !node.kids.length) return 1;
  return node && node === pathTo(node).find((above) => above.shape === "subtree") ? 0 : null;
}

function draw() {
  if (!get("/timeline")) return;
  const { end, spans, failures } = get("/timeline");
  const { pen, width, height } = blank($("spans"));
  const xOf = (time) => (width * time) / (end || 1);
  const lanes = new Map([...nodes.values()].map((node) => [node.id, laneOf(node)]));
  for (const span of spans) {
    const lane = lanes.get(span.node) ?? null;
    if (lane === null) continue;
    const [x, y] = [xOf(span.start), 14 + lane * (LANE_HEIGHT + 2)];
    const length = Math.max(xOf(span.end ?? end) - x - 1, 1);
    const ending = { SUCCESS: lane ? "success" : "accent", FAILURE: "failure", RUNNING: "glow" };
    pen.fillStyle = `${colour(ending[span.status] ?? "halted")}40`;
    pen.beginPath();
    pen.roundRect(x, y, length, LANE_HEIGHT, 3);
    pen.fill();
    const { name } = nodes.get(span.node);
    pen.fillStyle = colour("text");
    if (length > 20 && pen.measureText(name).width < length - 6) pen.fillText(name, x + 4, y + LANE_HEIGHT / 2 + 0.5);
  }
  pen.fillStyle = colour("faint");
  const step = roundUp(Math.max(end, 0.1) / (width / 70 + 1));
  for (let index = 0; xOf(index * step) < width - 30 && index * step <= end; index++) {
    pen.fillText(`${Number((index * step).toFixed(2))} s`, xOf(index * step), height - 10);
  }
  pen.fillStyle = colour("failure");
  for (const x of new Set(failures.map(({ time }) => Math.round(clamp(xOf(time), 5, width - 5))))) {
    pen.fill(new Path2D(`M${x - 5} 4h10l-5 8z`));
  }
}

watch(["/timeline", "/tree", "theme"], draw);
new ResizeObserver(draw).observe($("spans"));
