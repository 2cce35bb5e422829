// The viewer's keyboard. Space always pauses and resumes; Enter presses the button that has the focus.

import { $, isTyping } from "./dom.js";
import { walk } from "./tree.js";
import { nodes } from "./nodes.js";
import { get } from "./store.js";
import { toggleBreakpoint } from "./tree-card.js";

const BUTTONS = { " ": "play", ".": "step", n: "next", f: "follow", "[": "previous-failure", "]": "next-failure" };

const isOurs = (event) => !(isTyping(event) || event.ctrlKey || event.metaKey || event.altKey);

addEventListener("keydown", (event) => {
  if (!isOurs(event)) return;
  const selected = nodes.get(get("selected"));
  if (event.key === "/") $("search").focus();
  else if (event.key in BUTTONS && $(BUTTONS[event.key]).offsetParent) $(BUTTONS[event.key]).click();
  else if (event.key.startsWith("Arrow") && !event.target.matches("#seek, select")) walk(event.key);
  else if (event.key === "b" && selected) toggleBreakpoint(selected);
  else return;
  event.preventDefault();
});

// Firefox presses a button as Space comes up.
addEventListener("keyup", (event) => event.key === " " && isOurs(event) && event.preventDefault());
