// What the fingertips' infrared sensors read. It shares a place with Touch: the one in use shows.

import { $, make } from "./dom.js";
import { Plot } from "./plot.js";
import { get, under, watch } from "./store.js";

const TINTS = ["accent", "success", "glow", "failure", "cloud"];
let lines = [];
let lastRead;

const plot = new Plot($("infrared-plot"), { gap: 2.5, least: 90, tick: String, readout: String }, draw);

function draw() {
  const byLine = (counts) => Object.fromEntries(Object.entries(counts).map(([finger, count]) => [`/${finger}`, count]));
  plot.draw(under("/infrared/").map(({ time, counts }) => ({ time, ...byLine(counts) })), lines);
}

function show(sense) {
  for (const each of ["touch", "infrared"]) {
    $(`show-${each}`).setAttribute("aria-pressed", each === sense);
    $(`${each}-body`).hidden = each !== sense;
  }
}

$("show-touch").onclick = () => show("touch");
$("show-infrared").onclick = () => show("infrared");

watch(["/run"], () => {
  const { infrared = [], fingers = [] } = get("/run") ?? {};
  lines = infrared.map((finger, index) => ({ finger, name: `/${finger}`, tint: TINTS[index % TINTS.length], element: make("b") }));
  const key = ({ finger, tint, element }) => {
    const made = make("span.key", {}, finger, element);
    made.style.setProperty("--tint", `var(--${tint})`);
    return made;
  };
  $("infrared-keys").replaceChildren(...lines.map(key));
  $("fingertips").hidden = !infrared.length && !fingers.length;
  $("show-touch").hidden = !fingers.length;
  $("show-infrared").hidden = !infrared.length;
  show((lastRead = "touch"));
});

watch(["/infrared/", "/grip/", "/tick", "theme"], () => {
  if (!lines.length) return;
  const latest = (prefix) => Math.max(-1, ...under(prefix).map(({ time }) => time));
  const read = latest("/infrared/") > latest("/grip/") || !get("/run")?.fingers.length ? "infrared" : "touch";
  if (read !== lastRead) show((lastRead = read));
  draw();
});
