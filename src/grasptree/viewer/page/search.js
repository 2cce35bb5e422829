// Finding nodes by their name, type or ports. Enter goes to the next, and Shift+Enter back.

import { $, setText } from "./dom.js";
import { nodes, select } from "./nodes.js";
import { get, set, watch } from "./store.js";

let index = 0;

function go(step) {
  const matches = get("matches") ?? [];
  index = matches.length && (index + step + matches.length) % matches.length;
  const count = matches.length ? `${index + 1} of ${matches.length}` : "No match";
  setText($("matches"), $("search").value.trim() && count);
  if (matches.length) select(matches[index]);
}

function find() {
  const wanted = $("search").value.trim().toLowerCase();
  const has = (node) =>
    [node.name, node.type, ...node.ports.map((port) => port.given)].some((text) =>
      text.toLowerCase().includes(wanted),
    );
  set("matches", wanted ? [...nodes.values()].filter(has).map((node) => node.id) : []);
  index = 0;
  go(0);
}

$("search").oninput = find;
watch(["/tree"], () => $("search").value && find()); // It may come after the typing, or change.
$("search").onkeydown = (event) => {
  if (event.key === "Enter") go(event.shiftKey ? -1 : 1);
  if (event.key === "Escape") $("search").blur();
};
