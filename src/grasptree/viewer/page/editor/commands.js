// What the buttons and the keys do.

import { $, isTyping, make } from "../dom.js";
import { call } from "../serve/api.js";
import { ask, tell } from "../serve/dialogs.js";
import { inputFields, runTree } from "../serve/running.js";
import { get, watch } from "../store.js";
import { canRedo, canUndo, edit, inTurn, isChanged, redo, save, selectedForm, undo } from "./file.js";
import { isTree, selectedNode, takesChildren } from "./nodes.js";
import { walk } from "./outline.js";
import { search } from "./palette.js";

const KEYS = [
  ["Arrows", "Select, fold and unfold"], ["Enter", "Go to the ports"], ["A", "Add a node"], ["W, U", "Wrap, unwrap"],
  ["E", "Extract a subtree"], ["Alt+↑ ↓", "Move among its siblings"], ["Alt+← →", "Move out, or into the one above"],
  ["Ctrl+C X V D", "Copy, cut, paste, duplicate"], ["Delete", "Delete"], ["Ctrl+Z", "Undo; with Shift, redo"],
  ["Ctrl+S", "Save"], ["Ctrl+Enter", "Save and run"], ["Esc", "Back to the tree"],
];
/** What was last copied here, and whether the system's clipboard took it too. */
let clip = { text: "", isShared: true };

function copy(form) {
  const text = form?.source;
  if (!text) return;
  const own = (clip = { text, isShared: false });
  navigator.clipboard?.writeText(`${text}\n`).then(() => (own.isShared = true), () => {});
}

function shift(key) {
  const node = selectedNode();
  if (!node || isTree(node)) return null;
  const siblings = node.parent.children;
  const [above, below] = [-1, 1].map((step) => siblings[siblings.indexOf(node) + step]);
  const [target, where] = {
    ArrowUp: [above, "before"],
    ArrowDown: [below, "after"],
    ArrowLeft: [node.depth > 2 && node.parent, "after"],
    ArrowRight: [above && takesChildren(above) && above, "inside"],
  }[key];
  return target && { do: "move", moved: node.id, node: target.id, where };
}

async function run() {
  await (isChanged() ? save() : inTurn(() => {}));
  const { name } = get("file");
  const { inputs = {} } = (await call("GET", "trees")).trees.find((tree) => tree.name === name) ?? {};
  if (!Object.values(inputs).includes(null)) return runTree(name, {});
  return ask({ title: `Run ${name}`, fields: inputFields(inputs), accept: "Run", act: (typed) => runTree(name, typed) });
}

const COMMANDS = {
  undo,
  redo,
  run,
  save: () => save(),
  copy: () => selectedForm().then(copy),
  cut: () => edit(() => copy(get("report").form) ?? { do: "cut" }),
  paste: (text = "") => edit(() => ({ do: "paste", text: clip.isShared && text ? text : clip.text })),
  duplicate: () => edit(() => ({ do: "paste", where: "after", text: get("report").form?.source ?? "" })),
  delete: () => edit({ do: "delete" }),
  add: () => search(false),
  wrap: () => search(true),
  unwrap: () => edit({ do: "unwrap" }),
  ports: () => selectedForm().then(() => requestAnimationFrame(() => ($("form").querySelector(".ports input") ?? $("form").querySelector("input"))?.focus())),
  extract: () =>
    ask({
      title: "Extract a subtree",
      text: "It moves under “trees” in this file. The entries that it shares become its inputs and outputs.",
      fields: [{ name: "name", label: "Name" }],
      accept: "Extract",
      act: ({ name }) => edit({ do: "extract", name }),
    }),
  help: () => ask({ title: "Keys", text: make("div.fields", {}, ...KEYS.flatMap(([key, what]) => [make("kbd", {}, key), make("span", {}, what)])) }),
};
const ANYWHERE = { "Ctrl+s": "save", "Ctrl+Enter": "run" };
const IN_THE_YAML = { "Ctrl+z": "undo", "Ctrl+Z": "redo", "Ctrl+y": "redo" };
const OUTSIDE_FIELDS = {
  "Ctrl+c": "copy", "Ctrl+x": "cut", "Ctrl+d": "duplicate", Delete: "delete", Backspace: "delete",
  a: "add", "/": "add", w: "wrap", u: "unwrap", e: "extract", "?": "help",
};

const perform = (name, ...given) => get("report") && COMMANDS[name](...given)?.catch?.(tell);

for (const name of Object.keys(COMMANDS).filter($)) {
  $(name).onclick = () => {
    $("outline").focus();
    perform(name);
  };
}

addEventListener("keydown", (event) => {
  if (event.target.closest("dialog")) return;
  const letter = event.key.length === 1 && (event.shiftKey ? event.key.toUpperCase() : event.key.toLowerCase());
  const key = `${event.ctrlKey || event.metaKey ? "Ctrl+" : ""}${letter || event.key}`;
  const isFree = !isTyping(event) && !event.target.matches("select") && !(key === "Ctrl+c" && String(getSelection()));
  const isInTree = event.target === $("outline") || event.target === document.body;
  const name = ANYWHERE[key] || ((isFree || event.target === $("yaml")) && IN_THE_YAML[key]) || (isFree && !event.altKey && OUTSIDE_FIELDS[key]);
  if (ANYWHERE[key] && event.target.closest("#form")) $("outline").focus(); // That commits the field.
  if (name) perform(name);
  else if (isInTree && key === "Enter") perform("ports");
  else if (isFree && key.startsWith("Arrow") && event.altKey) edit(() => shift(key)).catch(tell);
  else if (isFree && key.startsWith("Arrow")) walk(key);
  else return;
  event.preventDefault();
});

addEventListener("paste", (event) => isTyping(event) || perform("paste", event.clipboardData.getData("text/plain")));

watch(["text", "report", "selected"], () => {
  const node = get("report")?.trees && selectedNode();
  const isNode = Boolean(node) && !isTree(node);
  const able = { undo: canUndo(), redo: canRedo(), paste: node, delete: node && node.id !== "0", unwrap: isNode && node.children.length === 1 };
  for (const [name, isAble] of Object.entries({ ...able, copy: isNode, wrap: isNode, extract: isNode })) $(name).disabled = !isAble;
});
