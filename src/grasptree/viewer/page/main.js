// The viewer. Each module draws one pane from the store; `nodes.js` must hear of a tree first.

import "./nodes.js";
import "./theme.js";
import "./header.js";
import "./question.js";
import "./tree.js";
import "./search.js";
import "./tabs.js";
import "./timeline.js";
import "./cell.js";
import "./touch.js";
import "./grip.js";
import { $ } from "./dom.js";
import { icon } from "./icons.js";
import { connect } from "./store.js";

const KEYS = { " ": "play", ".": "step", n: "next", f: "follow", "[": "previous-failure", "]": "next-failure" };

for (const button of document.querySelectorAll("[data-icon]")) {
  button.prepend(icon(button.dataset.icon));
  button.title ||= button.ariaLabel;
}

addEventListener("keydown", (event) => {
  const isTaken = event.target.matches(event.key === " " ? "#search, select, button" : "#search, select");
  if (isTaken || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "/") $("search").focus();
  else if (event.key in KEYS && $(KEYS[event.key]).offsetParent) $(KEYS[event.key]).click();
  else return;
  event.preventDefault();
});

connect();
