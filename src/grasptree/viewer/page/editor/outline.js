// The tree as rows, which can be selected, folded, dragged, and dropped on.

import { $, make, patch } from "../dom.js";
import { icon } from "../icons.js";
import { tell } from "../serve/dialogs.js";
import { get, set, watch } from "../store.js";
import { edit, select } from "./file.js";
import { allNodes, isTree, isWithin, selectedNode, takesChildren } from "./nodes.js";

const folded = new Set();
const outline = $("outline");

const isHidden = (node) => Boolean(node.parent) && (folded.has(node.parent.id) || isHidden(node.parent));
const shownNodes = () => [...allNodes().values()].filter((node) => !isHidden(node));
const nodeAt = (event) => allNodes().get(event.target.closest("[data-id]")?.dataset.id);

function fold(node, isFolded = !folded.has(node.id)) {
  folded[isFolded ? "add" : "delete"](node.id);
  set("folded", folded);
}

/** Select by an arrow key. Left folds or goes up, and right unfolds or goes in. */
export const walk = (key) =>
  select(() => {
    const [node, shown] = [selectedNode(), shownNodes()];
    if (!node) return "0";
    if (node.children.length && key === (folded.has(node.id) ? "ArrowRight" : "ArrowLeft")) return fold(node);
    const at = shown.indexOf(node);
    return { ArrowUp: shown[at - 1], ArrowDown: shown[at + 1], ArrowLeft: node.parent, ArrowRight: node.children[0] }[key]?.id;
  });

function row(node) {
  const isFolded = folded.has(node.id) && node.children.length > 0;
  const problems = get("report").problems.filter((each) => each.node === node.id || (isFolded && each.node && isWithin(each.node, node.id)));
  const severity = problems.some((each) => each.severity === "error") ? "error" : problems.length ? "warning" : "";
  const attributes = { id: `node-${node.id}`, role: "treeitem", "data-id": node.id, "data-shape": node.shape, "data-severity": severity };
  const state = { "aria-level": node.depth + 1, "aria-selected": node.id === get("selected"), draggable: !isTree(node) };
  return make(
    "div.line",
    { ...attributes, ...state, ...(node.children.length ? { "aria-expanded": !isFolded } : {}) },
    ...Array.from({ length: node.depth }, () => make("i.guide")),
    make("span.twist", {}, node.children.length > 0 && icon("forth")),
    make("span.sign", {}, icon(node.shape)),
    make("b", {}, node.name || node.kind || "?"),
    node.name !== "" && make("span.kind", {}, node.kind),
    make("code", {}, node.summary),
    severity !== "" && make("span.mark", { title: problems.map((each) => each.message).join("\n"), "aria-label": severity }, "!"),
  );
}

watch(["report", "selected", "folded"], (keys) => {
  if (!get("report")) return;
  if (keys.includes("selected")) for (let above = selectedNode()?.parent; above; above = above.parent) folded.delete(above.id);
  const nodes = shownNodes();
  const isEmpty = nodes.length === 1 && !nodes[0].children.length;
  const note = !get("report").trees ? "This YAML cannot be shown as a tree." : isEmpty ? "Click a node in the palette, or drag it here. A Sequence is a good start." : "";
  patch(outline, [...nodes.map(row), make("p.empty", note ? {} : { hidden: "" }, note)]);
  outline.classList.toggle("stale", !get("report").trees);
  outline.setAttribute("aria-activedescendant", `node-${get("selected")}`);
  if (keys.includes("selected")) $(`node-${get("selected")}`)?.scrollIntoView({ block: "nearest" });
});

outline.onclick = (event) => {
  const node = nodeAt(event);
  if (node && event.target.closest(".twist") && node.children.length) fold(node);
  else if (node) select(node.id);
};

/** The edit that a drop would make, without its place. The palette sets it too. */
export const dragged = { edit: null };

/** Below the rows is inside the first tree. The top of a row is before it, and the rest inside or after. */
function placeAt(event) {
  const node = nodeAt(event) ?? allNodes().get("0");
  const { top, height } = $(`node-${node.id}`).getBoundingClientRect();
  const share = (event.clientY - top) / height;
  const isOpen = takesChildren(node) && (share < 0.75 || (node.children.length && !folded.has(node.id)));
  const where = isTree(node) ? "inside" : share < (takesChildren(node) ? 0.3 : 0.5) ? "before" : isOpen ? "inside" : "after";
  return dragged.edit.moved && isWithin(node.id, dragged.edit.moved) ? null : { node: node.id, where };
}

function markDrop(place) {
  for (const line of outline.querySelectorAll("[data-drop]")) delete line.dataset.drop;
  if (place) $(`node-${place.node}`).dataset.drop = place.where;
}

outline.ondragstart = (event) => {
  dragged.edit = { do: "move", moved: nodeAt(event).id };
  event.dataTransfer.setData("application/x-grasptree", "");
};
outline.ondragenter = outline.ondragover = (event) => {
  const place = dragged.edit && get("report").trees && placeAt(event);
  if (place) event.preventDefault();
  markDrop(place);
};
outline.ondragleave = () => markDrop(null);
outline.ondrop = (event) => {
  event.preventDefault();
  markDrop(null);
  const place = placeAt(event);
  if (place) edit({ ...dragged.edit, ...place }).catch(tell);
  outline.focus();
};
addEventListener("dragend", () => (dragged.edit = null));
