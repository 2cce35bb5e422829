// The grip's force, its load, its target and its limit, with the times at which it slipped.

import { $ } from "./dom.js";
import { Plot } from "./plot.js";
import { under, watch } from "./store.js";

const LINES = [
  { name: "force", tint: "accent", filled: true },
  { name: "load", tint: "success" },
  { name: "target", tint: "faint", dashes: [2, 2] },
  { name: "limit", tint: "failure", dashes: [5, 3], unscaled: true },
].map((line) => ({ ...line, element: $(line.name) }));

const newtons = { tick: (force) => `${force} N`, readout: (force) => `${force.toFixed(force < 10 ? 2 : 1)} N` };
const plot = new Plot($("plot"), { gap: 0.15, least: 0.9, ...newtons }, draw);

function draw() {
  plot.draw(under("/grip/"), LINES, (sample) => sample.slipping);
}

watch(["/tick", "/grip/", "theme"], draw);
