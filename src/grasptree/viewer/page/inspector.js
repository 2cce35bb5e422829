// The selected node: its status, ports and place in its file, and the orders that concern it.

import { make, seconds } from "./dom.js";
import { nodes, stateOf, stoppedAt } from "./nodes.js";
import { get, isControllable, now, order, set } from "./store.js";
import { toggleBreakpoint } from "./tree-card.js";

const LINES_AROUND = 40;
const SHALLOW = 6;
const ENDED = { SUCCESS: "succeeded", FAILURE: "failed" };

export function inspector() {
  const node = nodes.get(get("selected"));
  if (!node) return make("p.empty", {}, "Select a node, or press an arrow key, to see its ports and its line in the file.");
  const state = stateOf(node);
  const isNext = stoppedAt() === node;
  const status = isNext ? "INVALID" : state.status;
  const isOld = state.last in ENDED && !(status in ENDED);
  const spent = state.spent + (state.status === "RUNNING" ? now() - state.since : 0);
  const word = isNext ? "about to start" : status === "INVALID" ? "idle" : status.toLowerCase();
  const about = make(
    "div",
    {},
    make(
      "div.row",
      {},
      make("h2", { title: node.name }, node.name),
      node.type !== node.name && make("span.faint", {}, node.type),
      make("span.badge", { "data-status": status }, word),
      state.runs > 0 && make("span.faint", {}, `${state.runs}× · ${seconds(spent)}`),
    ),
    isControllable() ? orders(node) : make("div", { hidden: "" }),
    outcome(state, isOld),
    ports(node, state, status, isOld),
    make("p.faint", {}, get("/tree").types[node.type].replaceAll("`", "")),
  );
  return make("article", { id: "inspector", "data-node": node.id }, about, "file" in node && source(node));
}

function outcome({ last, reason, feedback, ended }, isOld) {
  const said = (last === "FAILURE" && reason) || feedback;
  if (isOld) return make("p.old", {}, make("b", {}, `Earlier, at ${seconds(ended)}, it ${ENDED[last]}`), said ? `: ${said}` : ".");
  return make(last === "FAILURE" ? "p.failed" : "p", said ? {} : { hidden: "" }, said);
}

function orders(node) {
  const { breakpoints, forced } = get("/controls");
  const always = forced[node.id]?.always ?? Boolean(get("always"));
  const toggle = (text, isOn, onclick) => make("button", { "aria-pressed": isOn, onclick }, text);
  // A button outlasts the state in which it was made, so each reads that again.
  const present = () => get("/controls").forced[node.id];
  const isAlways = () => present()?.always ?? Boolean(get("always"));
  const force = (status) =>
    toggle(`Force ${status.toLowerCase()}`, forced[node.id]?.status === status, () =>
      order("force", { node: node.id, status: present()?.status === status ? null : status, always: isAlways() }),
    );
  return make(
    "div.row",
    {},
    toggle("Breakpoint", breakpoints.includes(node.id), () => toggleBreakpoint(node)),
    force("SUCCESS"),
    force("FAILURE"),
    toggle("Every time", always, () => {
      set("always", !isAlways());
      if (present()) order("force", { node: node.id, status: present().status, always: get("always") });
    }),
  );
}

/** A node that has ended shows the values of that run. Any other shows what it would read now. */
function ports(node, { values }, status, isOld) {
  const entry = (port) => get(`/entry/${port.key}`)?.value ?? "";
  const own = (port) => (values ? (values[port.name] ?? "") : entry(port)); // The first recordings have none.
  const present = (port) => (status in ENDED ? own(port) : port.direction === "out" && node.type !== "Subtree" ? "" : entry(port));
  const hasEarlier = isOld && Boolean(values) && Object.keys(values).length > 0;
  const cell = (selector, text) => make(selector, { title: text }, text);
  const row = (port) =>
    make(
      "tr",
      { title: port.about },
      make("td.faint", {}, port.direction),
      make("td", {}, port.name),
      make("td", { title: port.given }, make("code", {}, port.given)),
      cell("td.wide", present(port)),
      hasEarlier && cell("td.wide.old", own(port)),
    );
  const headings = ["", "", "", "Now", "Earlier"].map((text) => make("th", {}, text));
  return make(
    `table${hasEarlier ? ".twofold" : ""}`,
    {},
    hasEarlier && make("thead", {}, make("tr", {}, ...headings)),
    make("tbody", {}, ...node.ports.map(row)),
  );
}

/** The pane is narrow, so it shows the block round the node's line, without that block's indentation. */
function source({ file, line }) {
  const [all, here] = [get("/tree").sources[file].split("\n"), (line ?? 1) - 1];
  const indentOf = (index) => all[index]?.search(/\S|$/) ?? 0;
  const indent = indentOf(here) > SHALLOW ? indentOf(here) - SHALLOW : 0;
  const isShown = (index) => index in all && Math.abs(index - here) <= LINES_AROUND && (indentOf(index) >= indent || !all[index].trim());
  let [first, last] = [here, here];
  while (isShown(first - 1)) first--;
  while (isShown(last + 1)) last++;
  const lines = all.slice(first, last + 1);
  const row = (words, index) =>
    make(first + index + 1 === line ? "div.here" : "div", { "data-line": first + index + 1 }, words.slice(indent, 500));
  const place = file.split(/[\\/]/).at(-1) + (line ? `:${line}` : "");
  return make("section", { id: "source" }, make("p", { title: file }, place), make("pre", {}, ...lines.map(row)));
}
