// A heat map of each fingertip. The taxels may lie in a grid or be scattered.

import { $, make, roundUp, setText } from "./dom.js";
import { get, now, rowsOf, timeOf, watch } from "./store.js";
import { channels } from "./theme.js";

const [WIDTH, HEIGHT] = [36, 60];
const RAMP = ["#3d5afe", "#8e44e0", "#e8457c", "#fb8c3c", "#ffe066"];
const STOPS = RAMP.map(channels);
const STALE = 0.3;
const LEAST_SCALE = 0.1;
const pads = new Map();
let fullScale = LEAST_SCALE;

/** Where each taxel goes in the picture: the pad unrolled, with the finger's end at the top. */
function unroll(rows) {
  const angles = [];
  for (let at = 0; at < rows.length; at += 4) {
    const [x, y, z] = rows.subarray(at, at + 3);
    angles.push([Math.atan2(y, Math.hypot(x, z)), -Math.atan2(z, x)]);
  }
  const spread = (axis, from, to) => {
    const values = angles.map((pair) => pair[axis]);
    const [low, range] = [Math.min(...values), Math.max(...values) - Math.min(...values)];
    return values.map((value) => from + (to - from) * (range > 1e-6 ? (value - low) / range : 0.5));
  };
  const [across, down] = [spread(0, 0.2 * WIDTH, 0.8 * WIDTH), spread(1, 0.16 * HEIGHT, 0.91 * HEIGHT)];
  return across.map((x, index) => [x, down[index]]);
}

/** For each pixel, how much of each taxel's force it shows. */
function blendOf(places) {
  const reach = (0.36 * WIDTH * HEIGHT) / places.length;
  return Array.from({ length: WIDTH * HEIGHT }, (_, pixel) => {
    const [x, y] = [(pixel % WIDTH) + 0.5, Math.floor(pixel / WIDTH) + 0.5];
    const weights = places.map(([u, v]) => Math.exp(-((x - u) ** 2 + (y - v) ** 2) / reach));
    const sum = weights.reduce((total, weight) => total + weight, 0.1);
    return Float32Array.from(weights, (weight) => weight / sum);
  });
}

function heatOf(blend, forces) {
  const image = new ImageData(WIDTH, HEIGHT);
  blend.forEach((weights, pixel) => {
    let force = 0;
    for (let taxel = 0; taxel < forces.length; taxel++) force += weights[taxel] * forces[taxel];
    const level = Math.min(Math.max(force / fullScale, 0), 0.999) * (STOPS.length - 1);
    const [below, above, part] = [STOPS[Math.floor(level)], STOPS[Math.floor(level) + 1], level % 1];
    for (let k = 0; k < 3; k++) image.data[4 * pixel + k] = 255 * (below[k] + part * (above[k] - below[k]));
    image.data[4 * pixel + 3] = 400 * level;
  });
  return image;
}

function drawPad(pad, rows, forces) {
  if (rows && pad.places?.length !== rows.length / 4) {
    pad.places = unroll(rows);
    pad.blend = blendOf(pad.places);
  }
  const pen = pad.canvas.getContext("2d");
  pen.reset();
  pen.scale(pad.canvas.width / WIDTH, pad.canvas.height / HEIGHT);
  if (forces) {
    const small = new OffscreenCanvas(WIDTH, HEIGHT);
    small.getContext("2d").putImageData(heatOf(pad.blend, forces), 0, 0);
    pen.drawImage(small, 0, 0);
  }
  pen.fillStyle = "#8f98ad99";
  for (const [x, y] of pad.places ?? []) {
    pen.beginPath();
    pen.arc(x, y, 0.65, 0, 2 * Math.PI);
    pen.fill();
  }
  setText(pad.total, forces ? `${forces.reduce((sum, force) => sum + force, 0).toFixed(1)} N` : "–");
}

watch(["/run"], () => {
  const fingers = get("/run")?.fingers ?? [];
  for (const finger of fingers.filter((name) => !pads.has(name))) {
    const pad = { canvas: make("canvas", { width: 4 * WIDTH, height: 4 * HEIGHT }), total: make("b", {}, "–") };
    pads.set(finger, pad);
    $("pads").append(make("figure", {}, pad.canvas, make("span.faint", {}, finger), pad.total));
  }
});

// A pad is blank while the robot does not read it.
watch(["/touch/", "/tick"], () => {
  const fresh = (frame) => (frame && now() - timeOf(frame) < STALE ? frame : null);
  if ([...pads].every(([finger, pad]) => pad.shown === fresh(get(`/touch/${finger}`)))) return;
  const readings = [...pads].map(([finger, pad]) => {
    const frame = get(`/touch/${finger}`);
    const rows = frame && rowsOf(frame);
    pad.shown = fresh(frame);
    return [pad, rows, pad.shown && rows.filter((_, index) => index % 4 === 3).map((force) => force || 0)];
  });
  const peak = Math.min(Math.max(LEAST_SCALE, ...readings.flatMap(([, , forces]) => [...(forces ?? [])])), 1e6);
  if (peak > 1.3 * fullScale || peak < 0.4 * fullScale) fullScale = roundUp(Math.max(0.75 * peak, LEAST_SCALE));
  for (const reading of readings) drawPad(...reading);
  const ramp = make("i");
  ramp.style.background = `linear-gradient(90deg, transparent, ${RAMP.slice(1)})`;
  $("scale").replaceChildren("0", ramp, `${Number(fullScale.toPrecision(2))} N a taxel`);
});
