// The tabs that are tables: blackboard, objects, log, time per node and failures.

import { make, seconds } from "./dom.js";
import { linkTo, nodes, pathTo, stateOf } from "./nodes.js";
import { get, now, timeOf, under } from "./store.js";
import { jumpTo } from "./timeline.js";

const MOST_ROWS = 300;
const ERROR = 4;

/** `columns` maps each heading to its classes, and `cells` gives an item's cells. */
export function table(columns, items, cells, whenEmpty) {
  if (!items.length) return make("p.empty", {}, whenEmpty);
  const classes = Object.values(columns);
  const headings = Object.keys(columns).map((text, index) => make(`th${classes[index]}`, {}, text));
  const row = (item) => make("tr", {}, ...cells(item).map((cell, index) => make(`td${classes[index]}`, {}, cell)));
  const more = items.length - MOST_ROWS;
  return make(
    "div",
    {},
    make("table", {}, make("thead", {}, make("tr", {}, ...headings)), make("tbody", {}, ...items.slice(0, MOST_ROWS).map(row))),
    more > 0 && make("p.empty", {}, `And ${more} more.`),
  );
}

const faint = (text) => make("span.faint", {}, text);

/** The names of the subtrees that a node is in. */
const within = (node) =>
  pathTo(node).filter((above) => above.shape === "subtree").map((above) => `${above.name} › `).join("");

export function blackboard() {
  const entries = under("/entry/").sort((a, b) => b.time - a.time || a.key.localeCompare(b.key));
  const cells = ({ name, value, writer, time }) => {
    const node = nodes.get(writer);
    const by = node ? make("span", {}, faint(within(node.parent)), linkTo(node)) : faint("outside the tree");
    return [make("code", {}, name), value, by, faint(seconds(time))];
  };
  const columns = { Entry: "", Value: ".wide", "Written by": "", At: ".number" };
  return table(columns, entries, cells, "Nothing has been written yet.");
}

export function objects() {
  const cells = (item) => {
    const [inHand, piled, on] = item.state;
    const where = inHand ? "in the hand" : item.missing ? "missing" : on > 0 ? `on object ${on}` : item.bin ? `in the ${item.bin} bin` : "on the table";
    return [
      String(item.number),
      make("code", {}, `{${item.state.join(", ")}}`),
      where + (piled ? `, under object ${piled}` : ""),
      item.stiffness === null ? "" : `${Math.round(item.stiffness)} N/m`,
      item.stiffness_class ?? "",
      make("span.failed", {}, item.problem),
    ];
  };
  const columns = { Object: "", "Logic state": "", Where: "", Stiffness: ".number", Class: "", Problem: ".wide" };
  return table(columns, get("/objects")?.objects ?? [], cells, "No object has been seen yet.");
}

export function log() {
  const lines = under("/log/").reverse().sort((a, b) => timeOf(b) - timeOf(a));
  const cells = (line) => [
    faint(seconds(timeOf(line))),
    line.name,
    make(line.level >= ERROR ? "span.failed" : "span", {}, line.message),
  ];
  return table({ At: ".number", Node: "", Said: ".wide" }, lines, cells, "No node has said anything yet.");
}

/** Of the whole recording, or of a live run so far. */
export function times() {
  const soFar = (node) => {
    const { runs, failures, spent, compute, status, since } = stateOf(node);
    const cell_time = spent + (status === "RUNNING" ? now() - since : 0);
    return { id: node.id, runs, failures, cell_time, compute_time: compute };
  };
  const totals = (get("/timeline")?.totals ?? [...nodes.values()].map(soFar))
    .filter((total) => total.runs && nodes.has(total.id))
    .map((total) => ({ ...total, node: nodes.get(total.id) }));
  const isBranch = (total) => total.node.kids.length > 0;
  totals.sort((a, b) => isBranch(a) - isBranch(b) || b.cell_time - a.cell_time || b.compute_time - a.compute_time);
  const longest = (like) => totals.find((total) => isBranch(total) === isBranch(like)).cell_time || 1;
  const cells = (total) => {
    const bar = make(isBranch(total) ? "div.share.branch" : "div.share");
    bar.style.width = `${((100 * total.cell_time) / longest(total)).toFixed(1)}%`;
    return [
      make("span", {}, faint(within(total.node.parent)), linkTo(total.node)),
      bar,
      seconds(total.cell_time),
      isBranch(total) ? "" : `${Math.round(1000 * total.compute_time)} ms`,
      String(total.runs),
      make("span.failed", {}, String(total.failures || "")),
    ];
  };
  const columns = { Node: "", "": ".wide", Running: ".number", Computing: ".number", Runs: ".number", Failures: ".number" };
  return table(columns, totals, cells, "No node has run yet.");
}

export function failures() {
  const cells = ([index, { time, node, reason }]) => [
    make("button.link", { onclick: () => jumpTo(index) }, seconds(time)),
    nodes.get(node)?.name ?? "",
    make("span.failed", {}, reason),
  ];
  const all = [...get("/timeline").failures.entries()];
  return table({ At: ".number", Node: "", Reason: ".wide" }, all, cells, "Nothing failed.");
}
