// The YAML, to read and to type in, and the problems that the check finds in it.

import { $, make, patch } from "../dom.js";
import { icon } from "../icons.js";
import { colour } from "../serve/colouring.js";
import { get, watch } from "../store.js";
import { select, type } from "./file.js";
import { allNodes, selectedNode } from "./nodes.js";

const area = $("yaml");

area.oninput = () => type(area.value);

area.onkeydown = (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.shiftKey) return;
  const line = area.value.slice(0, area.selectionStart).split("\n").at(-1);
  const [indent, dash] = line.match(/^( *)(- )?/).slice(1);
  const deeper = /:\s*$/.test(line) ? (dash ? "    " : "  ") : "";
  const inserted = { Tab: "  ", Enter: `\n${indent}${deeper}` }[event.key];
  if (inserted) document.execCommand("insertText", false, inserted);
  else if (event.key === "Escape") $("outline").focus();
  else return;
  event.preventDefault();
};

/** The node at the caret is selected: the innermost, or of several that start on its line the first. */
function followCaret() {
  if (document.activeElement !== area || get("report")?.text !== area.value) return;
  const line = area.value.slice(0, area.selectionStart).split("\n").length;
  const around = [...allNodes().values()].filter(({ lines }) => lines && lines[0] <= line && line <= lines[1]);
  const id = (around.find(({ lines }) => lines[0] === line) ?? around.at(-1))?.id ?? "0";
  if (get("report").trees && id !== get("selected")) select(id);
}
area.onclick = area.onkeyup = followCaret;

const lineAt = (number) => $("coloured").children[number - 1];

watch(["text", "report", "selected"], (keys) => {
  const text = get("text") ?? "";
  if (area.value !== text) {
    const isSame = (index) => area.value.at(-index) === text.at(-index);
    let tail = 0; // The caret goes to the end of what changed.
    while (tail < Math.min(area.value.length, text.length) && isSame(tail + 1)) tail++;
    area.value = text;
    area.selectionStart = area.selectionEnd = text.length - tail;
  }
  colour($("coloured"), text);
  if (get("report")?.text !== text) return;
  const [first, last] = (get("report").trees && selectedNode()?.lines) || [0, 0];
  const severities = new Map(get("report").problems.map(({ line, severity }) => [line, severity]));
  [...$("coloured").children].forEach((line, index) => {
    line.className = [first <= index + 1 && index < last && "chosen", severities.get(index + 1)].filter(Boolean).join(" ");
  });
  if (document.activeElement === area) return keys.includes("report") && followCaret();
  const { scrollLeft } = $("scroller");
  if (first) lineAt(first).scrollIntoView({ block: "nearest" });
  $("scroller").scrollLeft = scrollLeft;
});

function goTo({ node, line }) {
  if (node) return select(node);
  area.selectionStart = area.selectionEnd = area.value.split("\n", (line ?? 1) - 1).join("\n").length + (line > 1);
  area.focus();
}

watch(["report"], () => {
  const { problems, text } = get("report");
  const row = (problem) =>
    make(
      "button",
      { "data-severity": problem.severity, "data-node": problem.node, onclick: () => goTo(problem) },
      make("span.mark", {}, "!"),
      make("span", {}, problem.line ? make("b", {}, `Line ${problem.line}  `) : "", problem.message),
    );
  const allWell = make("p", { "data-status": "SUCCESS" }, icon("SUCCESS"), "The check finds nothing wrong.");
  patch($("problems"), !text.trim() ? [make("p.faint", {}, "The file is empty.")] : problems.length ? problems.map(row) : [allWell]);
});
