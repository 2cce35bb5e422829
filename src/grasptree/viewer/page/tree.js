// The diagram of the tree: which nodes show, and which one is kept in sight.

import { $, patch } from "./dom.js";
import { activeNode, linkTo, nodes, pathTo, root, select, stateOf, stoppedAt } from "./nodes.js";
import { get, set, watch } from "./store.js";
import * as camera from "./tree-camera.js";
import { makeCard, paintCard, placeCard } from "./tree-card.js";
import { arrange, captionOf, edge } from "./tree-layout.js";

const SMALL = 24;
const LARGE = 150;

/** By id: whether a node is open, where the user or following has decided that. */
const opened = new Map();
const cards = new Map();
const marked = new Map();
let boxes = new Map();
let active;
let isFollowing = true;

/** A subtree starts closed, and in a large tree so does every branch but the root's. */
function isOpen(node) {
  const isLarge = nodes.size > LARGE && node.depth > 0 && node.parent.kids.length > 1;
  return opened.get(node.id) ?? (nodes.size <= SMALL || !(isLarge || node.shape === "subtree"));
}

function layOut() {
  const layout = arrange(root(), isOpen);
  boxes = layout.boxes;
  for (const [node, card] of cards) {
    if (!boxes.has(node)) {
      card.remove();
      cards.delete(node);
    }
  }
  for (const [node, box] of boxes) {
    if (!cards.has(node)) cards.set(node, $("sheet").appendChild(makeCard(node, fold)));
    placeCard(cards.get(node), node, box, isOpen(node));
  }
  $("edges").firstChild.setAttribute("d", edges([...boxes.keys()]));
  camera.resize(layout);
  paint(cards.keys());
}

const edges = (some) =>
  some.map((node) => (node.parent ? edge(boxes.get(node.parent), boxes.get(node)) : "")).join("");

function paint(some) {
  const entered = new Set(pathTo(stoppedAt()));
  for (const node of some) {
    if (cards.has(node)) paintCard(cards.get(node), node, entered.has(node) && node !== stoppedAt());
  }
  const running = [...boxes.keys()].filter((node) => entered.has(node) || stateOf(node).status === "RUNNING");
  const [glow, lines] = [$("edges").lastChild, edges(running)];
  if (glow.getAttribute("d") !== lines) glow.setAttribute("d", lines);
  const { breakpoints = [], forced = {}, at } = get("/controls") ?? {};
  mark("has-breakpoint", breakpoints);
  mark("forced", Object.keys(forced).map(Number));
  mark("hides-breakpoint", foldedOver(breakpoints));
  mark("hides-forced", foldedOver(Object.keys(forced).map(Number)));
  mark("stopped", [at]);
  mark("selected", [get("selected")]);
  mark("match", get("matches") ?? []);
}

/** The folded nodes that hide any of these. */
const foldedOver = (ids) =>
  ids.map((id) => nodes.get(id)).filter((node) => node && !boxes.has(node)).map((node) => pathTo(node).findLast((above) => boxes.has(above)).id);

/** Select by an arrow key: up and down among the nodes that show, left to fold or go up, right to go in. */
export function walk(key) {
  const [node, shown] = [nodes.get(get("selected")), [...boxes.keys()]];
  if (!boxes.has(node)) return root() && select((active ?? root()).id);
  const isBranch = node.kids.length > 0;
  if (isBranch && key === (isOpen(node) ? "ArrowLeft" : "ArrowRight")) return fold(node);
  const index = shown.indexOf(node);
  const next = { ArrowUp: shown[index - 1], ArrowDown: shown[index + 1], ArrowLeft: node.parent, ArrowRight: node.kids[0] }[key];
  if (next) select(next.id);
}

/** Give a class to the cards of these nodes, and to no others. */
function mark(name, ids) {
  const now = new Set(ids.map((id) => cards.get(nodes.get(id))).filter(Boolean));
  for (const card of marked.get(name) ?? []) if (!now.has(card)) card.classList.remove(name);
  for (const card of now) card.classList.add(name);
  marked.set(name, now);
}

function fold(node) {
  const before = boxes.get(node);
  opened.set(node.id, !isOpen(node));
  if (!isOpen(node) && pathTo(active).includes(node)) follow(false);
  camera.holdStill();
  layOut();
  camera.keepStill(before, boxes.get(node));
}

function bringIntoSight(node) {
  const closed = pathTo(node.parent).filter((above) => !isOpen(above));
  for (const above of closed) opened.set(above.id, true);
  if (closed.length) layOut();
  camera.reveal(boxes.get(node));
}

function follow(isOn) {
  isFollowing = isOn;
  $("follow").setAttribute("aria-pressed", isOn);
  if (isOn && activeNode()) bringIntoSight(activeNode());
}

function openAll(isOn) {
  for (const node of nodes.values()) opened.set(node.id, isOn || !node.depth);
  camera.fitAgain();
  layOut();
  follow(isFollowing && isOn);
}

$("follow").onclick = () => follow(!isFollowing);
$("expand").onclick = () => openAll(true);
$("collapse").onclick = () => openAll(false);
$("tree").addEventListener("panned", () => follow(false));
$("tree").addEventListener("click", (event) => event.target === $("tree") && set("selected", null));

let lastTree;
watch(["/tree"], () => {
  if (lastTree !== get("/run")?.tree) {
    opened.clear();
    camera.fitAgain();
  }
  lastTree = get("/run")?.tree;
  layOut();
});
new ResizeObserver(() => {
  camera.resize();
  follow(isFollowing);
}).observe($("tree"));

let lastStop;
watch(["/tree", "/node/", "/controls", "selected", "matches"], (keys) => {
  const changed = keys.filter((key) => key.startsWith("/node/")).map((key) => nodes.get(Number(key.slice(6))));
  const hasStopped = stoppedAt() && stoppedAt() !== lastStop;
  paint([...changed.filter(Boolean), ...pathTo(lastStop), ...pathTo(stoppedAt())]);
  lastStop = stoppedAt();
  if (active !== activeNode() || hasStopped) {
    active = activeNode();
    patch($("path"), pathTo(active).filter(captionOf).map(linkTo));
    if (active && (isFollowing || hasStopped)) bringIntoSight(active);
  }
  const selected = keys.includes("selected") && nodes.get(get("selected"));
  if (selected) bringIntoSight(selected);
});
