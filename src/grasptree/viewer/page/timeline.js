// A run from end to end: its failures, its ending, and the time that the page shows.

import { $, clamp, make, seconds, setText } from "./dom.js";
import { ending } from "./ending.js";
import { drawLanes } from "./lanes.js";
import { nodes } from "./nodes.js";
import { get, isLookingBack, isReplay, now, order, set, under, watch } from "./store.js";

const MARK_WIDTH = 4;
let shown = -1;

const inOrder = (prefix) => under(prefix).sort((a, b) => a.number - b.number);

/** A recording's come all at once, and those of a live run one by one. */
export const failuresSoFar = () => get("/timeline")?.failures ?? inOrder("/failure/");

/** Show one of the failures, with its node selected. A replay pauses; a live run goes on. */
export function jumpTo(index) {
  const failure = failuresSoFar()[index];
  if (!failure) return;
  shown = index;
  if (isReplay()) order("pause");
  order("seek", { time: failure.time });
  set("selected", failure.node);
  set("tab", get("tab") === "Failures" ? "Failures" : "Node");
}

/** The indices of the failures before and after this time, or -1. Several may share a time. */
function neighbours() {
  const failures = failuresSoFar();
  if (failures[shown]?.time === now()) return [shown - 1, shown + 1 < failures.length ? shown + 1 : -1];
  return [failures.findLastIndex(({ time }) => time < now()), failures.findIndex(({ time }) => time >= now())];
}

function shareOf(time) {
  const { start, end } = get("/timeline");
  return clamp((time - start) / (end - start || 1), 0, 1);
}

$("previous-failure").onclick = () => jumpTo(neighbours()[0]);
$("next-failure").onclick = () => jumpTo(neighbours()[1]);
$("seek").oninput = () => order(shareOf($("seek").valueAsNumber) > 0.999 && !isReplay() ? "live" : "seek", { time: $("seek").valueAsNumber });
$("to-end").onclick = () => order("seek", { time: get("/timeline").end });
$("to-live").onclick = () => order("live");

watch(["/controls", "/timeline", "/failure/", "selected", "connection"], () => {
  $("timeline").hidden = !get("/timeline") || !get("/tree");
  if ($("timeline").hidden) return;
  const { start, end, result } = get("/timeline");
  const [failures, [previous, next]] = [failuresSoFar(), neighbours()];
  const isOpen = get("connection") === "open";
  if (!$("seek").matches(":active")) Object.assign($("seek"), { min: start, max: end, value: now() });
  $("seek").disabled = !isOpen;
  $("playhead").style.left = `${100 * shareOf(isReplay() || isLookingBack() ? now() : end)}%`;
  $("previous-failure").disabled = previous < 0 || !isOpen;
  $("next-failure").disabled = next < 0 || !isOpen;
  const count = `${failures.length || "No"} failure${failures.length === 1 ? "" : "s"}`;
  setText($("failure-count"), failures[shown]?.time === now() ? `Failure ${shown + 1} of ${failures.length}` : count);

  const [status, word, reason] = result ? ending(result) : ["HALTED", "Cut short"];
  Object.assign($("to-end"), { hidden: !isReplay(), title: `At ${seconds(end)}${reason ? `: ${reason}` : ""}` });
  $("to-end").dataset.status = status;
  setText($("to-end"), `Ends: ${word}`);
  Object.assign($("to-live"), { hidden: isReplay(), disabled: !isLookingBack() || !isOpen });
});

/** A button for each failure, apart from those that another would cover. */
function placeMarks(start) {
  const width = $("spans").clientWidth;
  const places = new Map();
  failuresSoFar().forEach((failure, index) => {
    const place = Math.round((width * shareOf(failure.time)) / MARK_WIDTH);
    if (failure.time >= start && !places.has(place)) places.set(place, [failure, index]);
  });
  const marks = $("marks");
  [...places.values()].forEach(([{ time, reason }, index], at) => {
    const mark = marks.children[at] ?? marks.appendChild(make("button", { tabindex: -1 }));
    Object.assign(mark, { ariaLabel: `Failure at ${seconds(time)}`, title: reason, onclick: () => jumpTo(index) });
    mark.style.left = `${100 * shareOf(time)}%`;
  });
  while (marks.children.length > places.size) marks.lastChild.remove();
}

function draw() {
  if (!get("/timeline") || !nodes.size || $("timeline").hidden) return;
  const { start, end, spans } = get("/timeline");
  drawLanes([...inOrder("/span/"), ...spans], start, end);
  placeMarks(start);
}

watch(["/timeline", "/tree", "/failure/", "theme"], draw);
new ResizeObserver(draw).observe($("spans"));
