// All that can be added. A click or Enter adds it at the selection or, while wrapping, round it.

import { $, make, setText } from "../dom.js";
import { icon } from "../icons.js";
import { call } from "../serve/api.js";
import { tell } from "../serve/dialogs.js";
import { get, set, watch } from "../store.js";
import { edit } from "./file.js";
import { dragged } from "./outline.js";

const HINT = "Click to add at the selection, or drag it into the tree.";
let [items, found, current] = [[], [], 0];
let isWrapping = false;

/** Lower is better: the whole name, its start, a part of it, or words of the description. */
function rank({ name, description }, wanted) {
  const own = name.toLowerCase();
  const index = [own === wanted, own.startsWith(wanted), own.includes(wanted), description.toLowerCase().includes(wanted)].indexOf(true);
  return index < 0 ? null : index + (name.startsWith("btcpp.") ? 4 : 0);
}

function highlight(index, scrolls = true) {
  current = index;
  $("items").querySelector("[aria-selected=true]")?.setAttribute("aria-selected", false);
  $(`item-${index}`)?.setAttribute("aria-selected", true);
  if (scrolls) $(`item-${index}`)?.scrollIntoView({ block: "nearest" });
  setText($("hint"), found[index]?.description.replaceAll("`", "") || HINT);
}

function draw() {
  const wanted = $("find").value.trim().toLowerCase();
  found = items.filter((item) => rank(item, wanted) !== null && !(isWrapping && ["leaf", "subtree"].includes(item.shape)));
  if (wanted) found.sort((a, b) => rank(a, wanted) - rank(b, wanted));
  const rows = found.flatMap((item, index) => {
    const ondragstart = (event) => {
      dragged.edit = { do: "add", ...item.add };
      event.dataTransfer.setData("application/x-grasptree", "");
    };
    const events = { onclick: () => choose(item), onpointermove: () => highlight(index, false), ondragstart };
    const attributes = { id: `item-${index}`, role: "option", draggable: true, "data-shape": item.shape, ...events };
    const isAmbiguous = "skills" in item.add && items.some((other) => other !== item && other.name === item.name);
    const file = isAmbiguous && make("span.faint", {}, item.add.skills);
    const made = make("div.item", attributes, make("span.sign", {}, icon(item.shape)), make("span", {}, item.name), file);
    return wanted || item.family === found[index - 1]?.family ? [made] : [make("h3", {}, item.family), made];
  });
  $("items").replaceChildren(...(rows.length || !items.length ? rows : [make("p.empty", {}, "No node matches.")]));
  $("find").placeholder = isWrapping ? "Wrap it in…" : "Add a node  (A)";
  $("palette").classList.toggle("wrapping", isWrapping);
  highlight(wanted ? 0 : -1);
}

function leave() {
  [$("find").value, isWrapping] = ["", false];
  const { scrollTop } = $("items");
  draw();
  $("items").scrollTop = scrollTop;
  $("outline").focus();
}

function choose(item) {
  edit(isWrapping ? { do: "wrap", name: item.name } : { do: "add", ...item.add }).catch(tell);
  leave();
}

export function search(wraps) {
  [$("find").value, isWrapping] = ["", wraps];
  draw();
  $("find").focus();
}

$("find").oninput = draw;
$("find").onkeydown = (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step) highlight(Math.min(Math.max(current + step, 0), found.length - 1));
  else if (event.key === "Enter" && found[current]) choose(found[current]);
  else if (event.key === "Escape") leave();
  else return;
  event.preventDefault();
  event.stopPropagation();
};

/** It changes with the folder, and with the file's own skills and subtrees. */
async function load() {
  const answer = await call("POST", "editor/palette", { name: get("file").name, text: get("text") }).catch(() => null);
  if (answer && JSON.stringify(answer.items) !== JSON.stringify(items)) set("palette", answer.items);
}

let loadedFor;
watch(["report"], () => {
  const { trees, text } = get("report");
  const needs = JSON.stringify([trees?.map((tree) => tree.kind), text.match(/[\w./-]+\.py\b/g)]);
  if ((trees || !items.length) && loadedFor !== (loadedFor = needs)) load();
});
watch(["palette"], () => {
  items = get("palette");
  draw();
});
addEventListener("focus", () => get("file") && load());
draw();
