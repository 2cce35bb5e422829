// A plot of the last seconds, scaled to its lines. Its readouts follow the pointer.

import { blank, roundUp, setText } from "./dom.js";
import { get, now } from "./store.js";
import { colour } from "./theme.js";

const WINDOW = 10;
const [LEFT, RIGHT, TOP, BOTTOM] = [42, 12, 12, 20];

/** The runs of samples that have a value, with no pause between them. */
function stretches(samples, name, gap) {
  const found = [];
  let last = -Infinity;
  for (const sample of samples.filter((each) => name in each)) {
    if (sample.time - last > gap) found.push([]);
    found.at(-1).push(sample);
    last = sample.time;
  }
  return found;
}

export class Plot {
  #pointer = null;

  /** `gap` is the seconds without a sample that break a line, and `least` the lowest top of the scale. */
  constructor(canvas, { gap, least, tick, readout }, redraw) {
    Object.assign(this, { canvas, gap, least, tick, readout });
    canvas.onpointermove = canvas.onpointerleave = (event) => {
      this.#pointer = event.type === "pointermove" ? event.offsetX : null;
      redraw();
    };
    new ResizeObserver(redraw).observe(canvas);
  }

  /** A line has a `name` among the samples' keys, a `tint`, and an `element` for its readout.
   *  It may have `dashes`, be `filled`, or be `unscaled`: drawn only where the others leave room. */
  draw(all, lines, isMarked = () => false) {
    if (!this.canvas.clientWidth) return;
    const start = Math.max(now() - WINDOW, get("/timeline")?.start ?? 0);
    const samples = all.filter(({ time }) => time >= start).sort((a, b) => a.time - b.time);
    const scaled = lines.filter((line) => !line.unscaled);
    const peak = 1.05 * Math.max(this.least, ...samples.flatMap((sample) => scaled.map(({ name }) => sample[name] ?? 0)));
    const step = roundUp(peak / 5);
    const top = step * Math.ceil(peak / step);
    const { pen, width, height } = blank(this.canvas);
    const [across, down] = [width - LEFT - RIGHT, height - TOP - BOTTOM];
    const xOf = (time) => LEFT + (across * (time - start)) / WINDOW;
    const yOf = (value) => TOP + down - (down * Math.max(value, 0)) / top;
    this.canvas.dataset.top = top;

    pen.textAlign = "right";
    for (let index = 0; index * step <= top + 1e-9; index++) {
      pen.fillStyle = colour("rule");
      pen.fillRect(LEFT, Math.round(yOf(index * step)), across, 1);
      pen.fillStyle = colour("faint");
      pen.fillText(this.tick(Number((index * step).toPrecision(3))), LEFT - 6, yOf(index * step));
    }
    pen.textAlign = "center";
    for (let time = 2 * Math.ceil(start / 2); time < start + WINDOW - 0.2; time += 2) {
      pen.fillText(`${time} s`, xOf(time), height - BOTTOM / 2);
    }
    const marks = new Path2D();
    for (const { time } of samples.filter(isMarked)) marks.rect(xOf(time) - 2, TOP, 2.5, down);
    pen.fillStyle = `${colour("glow")}80`;
    pen.fill(marks);

    pen.beginPath();
    pen.rect(LEFT, TOP - 1, across, down + 2);
    pen.clip();
    for (const { name, tint, dashes = [], filled } of lines.toReversed()) {
      Object.assign(pen, { strokeStyle: colour(tint), fillStyle: `${colour(tint)}1c`, lineJoin: "round" });
      pen.lineWidth = dashes.length ? 1.2 : 1.8;
      pen.setLineDash(dashes);
      for (const stretch of stretches(samples, name, this.gap)) {
        pen.beginPath();
        for (const sample of stretch) pen.lineTo(xOf(sample.time), yOf(sample[name]));
        if (stretch.length === 1) pen.arc(xOf(stretch[0].time), yOf(stretch[0][name]), 1, 0, 2 * Math.PI);
        pen.stroke();
        for (const { time } of [stretch.at(-1), stretch[0]]) pen.lineTo(xOf(time), yOf(0));
        if (filled) pen.fill();
      }
    }

    const at = this.#pointer === null ? now() : start + (WINDOW * (this.#pointer - LEFT)) / across;
    pen.fillStyle = colour("faint");
    if (this.#pointer !== null) pen.fillRect(this.#pointer, TOP, 1, down);
    for (const { name, element } of lines) {
      const sample = samples.findLast((each) => name in each && each.time <= at + 1e-3 && at - each.time < this.gap);
      setText(element, sample ? this.readout(sample[name]) : "–");
    }
  }
}
