// A table, whose long cells are cut short.

import { make } from "./dom.js";
import { get, set } from "./store.js";

const ROWS_AT_A_TIME = 300;

/** `columns` maps each heading to its classes, and `cells` gives an item's cells. */
export function table(columns, items, cells, whenEmpty) {
  if (!items.length) return make("p.empty", {}, whenEmpty);
  const classes = Object.values(columns);
  const headings = Object.keys(columns).map((text, index) => make(`th${classes[index]}`, {}, text));
  const cell = (content, index) => make(`td${classes[index]}`, { title: content.textContent ?? content }, content);
  const most = get("rows") ?? ROWS_AT_A_TIME;
  const rows = items.slice(0, most).map((item) => make("tr", {}, ...cells(item).map(cell)));
  const more = () => set("rows", (get("rows") ?? ROWS_AT_A_TIME) + ROWS_AT_A_TIME);
  return make(
    "div",
    {},
    make("table", {}, make("thead", {}, make("tr", {}, ...headings)), make("tbody", {}, ...rows)),
    items.length > most && make("p.empty", {}, make("button.link", { onclick: more }, `Show more of the other ${items.length - most}`)),
  );
}

export const faint = (text) => make("span.faint", {}, text);
