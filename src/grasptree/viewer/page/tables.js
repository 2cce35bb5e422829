// The tabs that are tables: objects, log, time per node, failures and breakpoints.

import { $, make, seconds } from "./dom.js";
import { nameOf, nodes, stateOf } from "./nodes.js";
import { get, now, order, timeOf, under } from "./store.js";
import { faint, table } from "./table.js";
import { failuresSoFar, jumpTo } from "./timeline.js";

const ERROR = 4;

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

const dropped = (count, what) => make("p.empty", count ? {} : { hidden: "" }, `The ${count} oldest ${what} are no longer shown. A recording has them all.`);

export function log() {
  const wanted = $("log-filter").value.trim().toLowerCase();
  const isWanted = (line) =>
    (line.level >= ERROR || !get("log-failures")) && `${line.name}: ${line.message}`.toLowerCase().includes(wanted);
  const all = under("/log/").reverse().sort((a, b) => timeOf(b) - timeOf(a));
  const cells = (line) => [
    faint(seconds(timeOf(line))),
    line.name,
    make(line.level >= ERROR ? "span.failed" : "span", {}, line.message),
  ];
  const whenEmpty = all.length ? "No line matches." : "No node has said anything yet.";
  const lines = table({ At: ".number", Node: "", Said: ".wide" }, all.filter(isWanted), cells, whenEmpty);
  return make("div", {}, dropped(get("/dropped")?.lines, "lines"), lines);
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
      nameOf(total.node),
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
  const all = failuresSoFar();
  const cells = ([index, { time, node, reason }]) => [
    make("button.link", { "data-index": index, onclick: () => jumpTo(index) }, seconds(time)),
    nodes.get(node)?.name ?? "",
    make("span.failed", {}, reason),
  ];
  const rows = table({ At: ".number", Node: "", Reason: ".wide" }, [...all.entries()], cells, "Nothing has failed.");
  return make("div", {}, dropped((get("/timeline")?.failed ?? all.length) - all.length, "failures"), rows);
}

/** The breakpoints and the forced results, each with the order that removes it. */
export function interventions() {
  const { breakpoints = [], forced = {} } = get("/controls") ?? {};
  const forces = Object.entries(forced).map(([id, { status, always }]) => ({
    node: nodes.get(Number(id)),
    what: `Force ${status.toLowerCase()} ${always ? "every time" : "once"}`,
    undo: () => order("force", { node: Number(id), status: null }),
  }));
  const stops = breakpoints.map((id) => ({ node: nodes.get(id), what: "Breakpoint", undo: () => order("breakpoint", { node: id, on: false }) }));
  return [...stops, ...forces].filter(({ node }) => node);
}

export function breakpoints() {
  const cells = ({ node, what, undo }) => [
    nameOf(node),
    what,
    make("button.link", { "data-removes": `${node.id} ${what}`, onclick: undo }, "Remove"),
  ];
  return table({ Node: "", Set: ".wide", "": "" }, interventions(), cells, "Nothing is set. Select a node to give it a breakpoint, or to force its result.");
}
