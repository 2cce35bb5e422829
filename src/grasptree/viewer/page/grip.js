// The plot of the grip's force, its target and its limit, with the times at which it slipped.

import { $, blank, roundUp, setText } from "./dom.js";
import { now, under, watch } from "./store.js";
import { colour } from "./theme.js";

const WINDOW = 10;
const GAP = 0.15;
const [LEFT, RIGHT, TOP, BOTTOM] = [36, 12, 14, 22];

/** The runs of samples that have a value, with no pause between them. */
function stretches(samples, name) {
  const found = [];
  let last = -Infinity;
  for (const sample of samples.filter((each) => name in each)) {
    if (sample.time - last > GAP) found.push([]);
    found.at(-1).push(sample);
    last = sample.time;
  }
  return found;
}

function draw() {
  if (!$("plot").clientWidth) return;
  const start = Math.max(now() - WINDOW, 0);
  const samples = under("/grip/").filter(({ time }) => time >= start).sort((a, b) => a.time - b.time);
  const step = roundUp(Math.max(2, ...samples.map((s) => Math.max(s.force ?? 0, s.limit ?? 0))) / 3);
  const top = step * Math.ceil(Math.max(2, ...samples.map((s) => Math.max(s.force ?? 0, s.limit ?? 0))) / step);
  const { pen, width, height } = blank($("plot"));
  const xOf = (time) => LEFT + ((width - LEFT - RIGHT) * (time - start)) / WINDOW;
  const yOf = (force) => height - BOTTOM - ((height - TOP - BOTTOM) * Math.max(force, 0)) / top;

  pen.textAlign = "right";
  for (let force = 0; force <= top; force += step) {
    pen.fillStyle = colour("rule");
    pen.fillRect(LEFT, Math.round(yOf(force)), width - LEFT - RIGHT, 1);
    pen.fillStyle = colour("faint");
    pen.fillText(`${force} N`, LEFT - 6, yOf(force));
  }
  pen.textAlign = "center";
  for (let time = 2 * Math.ceil(start / 2); time < start + WINDOW - 0.2; time += 2) {
    pen.fillText(`${time} s`, xOf(time), height - BOTTOM / 2);
  }
  const slips = new Path2D();
  for (const { time } of samples.filter((sample) => sample.slipping)) {
    slips.rect(xOf(time) - 2, TOP, 2.5, height - TOP - BOTTOM);
  }
  pen.fillStyle = `${colour("glow")}80`;
  pen.fill(slips);

  for (const [name, tint, dashes] of [["limit", "failure", [5, 3]], ["target", "faint", [2, 2]], ["force", "accent", []]]) {
    Object.assign(pen, { strokeStyle: colour(tint), fillStyle: `${colour(tint)}22`, lineJoin: "round" });
    pen.lineWidth = dashes.length ? 1.2 : 1.8;
    pen.setLineDash(dashes);
    for (const stretch of stretches(samples, name)) {
      pen.beginPath();
      for (const sample of stretch) pen.lineTo(xOf(sample.time), yOf(sample[name]));
      pen.stroke();
      for (const { time } of [stretch.at(-1), stretch[0]]) pen.lineTo(xOf(time), yOf(0));
      if (name === "force") pen.fill();
    }
  }
  const latest = samples.at(-1);
  setText($("force"), latest && now() - latest.time < GAP ? `${latest.force?.toFixed(1) ?? "–"} N` : "");
}

watch(["/tick", "/grip/", "theme"], draw);
new ResizeObserver(draw).observe($("plot"));
