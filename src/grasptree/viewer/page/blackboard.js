// The blackboard's tab. While the run stands in a pause, an entry of plain data can be edited.

import { $, make, seconds } from "./dom.js";
import { nameOf, nodes } from "./nodes.js";
import { get, order, set, under, watch } from "./store.js";
import { faint, table } from "./table.js";

const BY_HAND = -1;

const editable = (key) => (get("connection") === "open" ? get("/controls")?.editable?.[key] : undefined);

function field(key, name) {
  const onkeydown = (event) => {
    if (event.key === "Enter") order("set", { key, text: event.target.value });
    if (event.key === "Enter" || event.key === "Escape") set("editing", null);
  };
  return make("input.field", { id: "edited", value: editable(key), "aria-label": `Value of ${name}`, onkeydown, onblur: () => set("editing", null) });
}

function valueOf({ key, name, value }) {
  if (editable(key) === undefined) return value;
  if (get("editing") === key) return field(key, name);
  return make("button.editable", { "data-key": key, title: `Edit ${name}`, onclick: () => set("editing", key) }, value || "\u00a0");
}

export function blackboard() {
  const entries = under("/entry/").sort((a, b) => b.time - a.time || a.key.localeCompare(b.key));
  const cells = (entry) => {
    const node = nodes.get(entry.writer);
    const by = node ? nameOf(node) : faint(entry.writer === BY_HAND ? "edited on this page" : "outside the tree");
    return [make("code", {}, entry.name), valueOf(entry), by, faint(seconds(entry.time))];
  };
  const columns = { Entry: "", Value: ".wide", "Written by": "", At: ".number" };
  const refusal = get("/controls")?.refusal ?? "";
  return make(
    "div",
    {},
    make("p.empty.failed", refusal ? {} : { hidden: "" }, refusal),
    table(columns, entries, cells, "Nothing has been written yet."),
  );
}

watch(["editing"], () => queueMicrotask(() => $("edited")?.select() ?? $("edited")?.focus()));
