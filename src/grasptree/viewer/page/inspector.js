// The selected node: its status, ports and place in its file, and the orders that concern it.

import { make, seconds } from "./dom.js";
import { nodes, stateOf } from "./nodes.js";
import { get, isReplay, now, order, set } from "./store.js";
import { toggleBreakpoint } from "./tree-card.js";

const LINES_AROUND = 40;

export function inspector() {
  const node = nodes.get(get("selected"));
  if (!node) return make("p.empty", {}, "Select a node to see its ports and its line in the file.");
  const state = stateOf(node);
  const hasFailed = state.last === "FAILURE";
  const said = (hasFailed && state.reason) || state.feedback;
  const spent = state.spent + (state.status === "RUNNING" ? now() - state.since : 0);
  const word = state.status === "INVALID" ? "idle" : state.status.toLowerCase();
  const about = make(
    "div",
    {},
    make(
      "div.row",
      {},
      make("h2", {}, node.name),
      node.type !== node.name && make("span.faint", {}, node.type),
      make("span.badge", { "data-status": state.status }, word),
      state.runs > 0 && make("span.faint", {}, `${state.runs}× · ${seconds(spent)}`),
    ),
    make(hasFailed ? "p.failed" : "p", said ? {} : { hidden: "" }, said),
    !isReplay() && get("connection") === "open" && orders(node),
    make("table", {}, make("tbody", {}, ...node.ports.map(portRow))),
    make("p.faint", {}, get("/tree").types[node.type].replaceAll("`", "")),
  );
  return make("article", { id: "inspector", "data-node": node.id }, about, "file" in node && source(node));
}

function orders(node) {
  const { breakpoints, forced } = get("/controls");
  const always = Boolean(get("always"));
  const toggle = (text, isOn, onclick) => make("button", { "aria-pressed": isOn, onclick }, text);
  const force = (status) => {
    const isOn = forced[node.id]?.status === status;
    const act = () => order("force", { node: node.id, status: isOn ? null : status, always: Boolean(get("always")) });
    return toggle(`Force ${status.toLowerCase()}`, isOn, act);
  };
  return make(
    "div.row",
    {},
    toggle("Breakpoint", breakpoints.includes(node.id), () => toggleBreakpoint(node)),
    force("SUCCESS"),
    force("FAILURE"),
    toggle("Every time", always, () => {
      set("always", !always);
      const status = get("/controls").forced[node.id]?.status;
      if (status) order("force", { node: node.id, status, always: !always });
    }),
  );
}

function portRow({ name, direction, given, key, about }) {
  return make(
    "tr",
    { title: about },
    make("td.faint", {}, direction),
    make("td", {}, name),
    make("td", {}, make("code", {}, given)),
    make("td.wide.faint", {}, get(`/entry/${key}`)?.value ?? ""),
  );
}

function source({ file, line }) {
  const first = Math.max((line ?? 1) - LINES_AROUND, 1);
  const text = get("/tree").sources[file];
  const lines = text.split("\n", first + 2 * LINES_AROUND).slice(first - 1);
  const row = (words, index) =>
    make(first + index === line ? "div.here" : "div", { "data-line": first + index }, words.slice(0, 500));
  const place = file.split(/[\\/]/).at(-1) + (line ? `:${line}` : "");
  return make("section", { id: "source" }, make("p", { title: file }, place), make("pre", {}, ...lines.map(row)));
}
