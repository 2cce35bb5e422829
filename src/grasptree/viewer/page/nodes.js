// The tree's nodes, linked to each other, and what each is doing.

import { make } from "./dom.js";
import { get, set, watch } from "./store.js";

const IDLE = { status: "INVALID", feedback: "", reason: "", runs: 0, failures: 0, spent: 0, compute: 0 };

/** By id, parents first. Each has `parent`, `kids`, `depth`, and `size`: it and all under it. */
export const nodes = new Map();

watch(["/tree"], () => {
  nodes.clear();
  for (const node of get("/tree")?.nodes ?? []) nodes.set(node.id, { ...node, depth: 0, size: 1 });
  for (const node of nodes.values()) {
    node.kids = node.children.map((id) => nodes.get(id));
    for (const kid of node.kids) Object.assign(kid, { parent: node, depth: node.depth + 1 });
  }
  for (const node of [...nodes.values()].reverse()) if (node.parent) node.parent.size += node.size;
});

export const root = () => nodes.values().next().value;

export const stateOf = (node) => get(`/node/${node.id}`) ?? IDLE;

/** From the root down to a node. */
export function pathTo(node) {
  const path = [];
  for (; node; node = node.parent) path.unshift(node);
  return path;
}

/** The node before whose start the run is paused, if it is. */
export const stoppedAt = () => nodes.get(get("/controls")?.at);

/** That node, or else the first running one that has no running child. */
export function activeNode() {
  const isRunning = (node) => node && stateOf(node).status === "RUNNING";
  let active;
  for (let node = root(); isRunning(node); node = node.kids.find(isRunning)) active = node;
  return stoppedAt() ?? active;
}

/** Show a node's details, and bring it into sight. */
export function select(id) {
  set("selected", id);
  set("tab", "Node");
}

/** A link to a node, after the names of the subtrees that it is in. Either may be cut short. */
export function nameOf(node) {
  const within = pathTo(node.parent).filter((above) => above.shape === "subtree").map((above) => `${above.name} › `);
  return make("span.within", {}, make("span.faint", {}, within.join("")), linkTo(node));
}

export const linkTo = (node) =>
  make("button.link", { "data-node": node.id, onclick: () => select(node.id) }, node.name);
