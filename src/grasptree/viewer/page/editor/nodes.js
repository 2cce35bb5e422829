// The nodes of the last report that had any, by id. An id is indices with dots, from its tree's down.

import { get } from "../store.js";

let [trees, byId] = [[], new Map()];

function index(node, parent) {
  byId.set(node.id, Object.assign(node, { parent, depth: parent ? parent.depth + 1 : 0 }));
  for (const child of node.children) index(child, node);
}

/** All of them, parents first. While the YAML is broken, they are those from before. */
export function allNodes() {
  const latest = get("report")?.trees;
  if (latest && latest !== trees) {
    [trees, byId] = [latest, new Map()];
    for (const tree of trees) index(tree);
  }
  return byId;
}

export const selectedNode = () => allNodes().get(get("selected"));

export const isTree = (node) => node.depth === 0;

export const takesChildren = (node) => node.most !== 0;

export const isWithin = (id, outer) => `${id}.`.startsWith(`${outer}.`);
