// What physically happened in a simulated cell, which need not be what the tree believes.

import { make } from "./dom.js";
import { get } from "./store.js";
import { table } from "./table.js";

const COUNTS = { attempts: "attempt", lifts: "lift", empty_grasps: "empty grasp", collisions: "collision", bumps: "bump" };
const MISHAPS = ["dropped", "crushed", "toppled"];

/** The run's result. A replay has it at any of its times. */
export const finalResult = () => get("/result") ?? get("/timeline")?.result;

const counted = (count, what) => `${count} ${what}${count === 1 ? "" : "s"}`;

/** A status for its colour and a sentence, if there is a referee. */
export function verdict() {
  const { referee, disagreement, status } = finalResult() ?? {};
  if (!referee) return null;
  if (disagreement) {
    const claim = status === "SUCCESS" ? "The tree reports success, but the referee disagrees" : "The referee disagrees with the tree";
    return ["FAILURE", `${claim}: ${disagreement}.`];
  }
  const { objects, collisions, bumps } = referee;
  const having = (key) => objects.filter((item) => item[key]).length;
  const saw = [
    `${having("bin")} of ${objects.length} in bins`,
    ...MISHAPS.filter(having).map((key) => `${having(key)} ${key}`),
    collisions && counted(collisions, "collision"),
    bumps && counted(bumps, "bump"),
  ];
  return ["HALTED", `The referee saw ${saw.filter(Boolean).join(", ")}.`];
}

/** The tab. Older recordings lack some of the fields. */
export function referee() {
  const seen = finalResult()?.referee;
  if (!seen) return make("p.empty", {}, "The referee gives its verdict when the run ends.");
  const cells = (item) => [
    item.name,
    item.bin ?? "none",
    item.true_class ?? "",
    `${item.peak_force.toFixed(1)} N`,
    `${(1000 * item.slip).toFixed(1)} mm`,
    make("span.failed", {}, MISHAPS.filter((key) => item[key]).join(", ")),
  ];
  const columns = { Object: "", Bin: "", "True class": "", "Peak force": ".number", Slip: ".number", Mishaps: ".wide" };
  const counts = Object.entries(COUNTS).filter(([key]) => key in seen).map(([key, what]) => counted(seen[key], what));
  return make(
    "div",
    {},
    table(columns, seen.objects, cells, "The scene had no objects."),
    make("p.empty", {}, `In the whole run: ${counts.join(", ")}.`),
  );
}
