// One node in the diagram.

import { make, setText } from "./dom.js";
import { icon } from "./icons.js";
import { select, stateOf, stoppedAt } from "./nodes.js";
import { get, order } from "./store.js";
import { captionOf } from "./tree-layout.js";

export function toggleBreakpoint(node) {
  order("breakpoint", { node: node.id, on: !get("/controls").breakpoints.includes(node.id) });
}

export function makeCard(node, fold) {
  const alone = (act) => (event) => {
    event.stopPropagation();
    act(node);
  };
  const isBranch = node.kids.length > 0;
  const card = make(
    isBranch ? "div.node.branch" : "div.node.leaf",
    { "data-id": node.id, onclick: () => select(node.id) },
    icon(node.shape),
    make("span.name", {}, captionOf(node)),
    !isBranch && make("span.feedback"),
    make("button.breakpoint", { title: "Breakpoint", tabindex: -1, onclick: alone(toggleBreakpoint) }),
    isBranch && make("button.fold", { title: "Collapse or expand", onclick: alone(fold) }),
  );
  if (isBranch) card.ondblclick = (event) => event.target.closest("button") || fold(node);
  return card;
}

export function placeCard(card, node, box, isOpen) {
  Object.assign(card.style, { left: `${box.x}px`, top: `${box.y}px`, width: `${box.width}px` });
  const fold = card.querySelector(".fold");
  if (fold) {
    fold.setAttribute("aria-expanded", isOpen);
    setText(fold, isOpen ? "−" : `+${node.size - 1}`);
  }
}

/** An idle node shows, faded, how it last ended. `isEntered` is for those above a breakpoint. */
export function paintCard(card, node, isEntered) {
  const state = stateOf(node);
  const status = isEntered ? "RUNNING" : state.status === "INVALID" ? (state.last ?? "INVALID") : state.status;
  const said = state.feedback || (status === "FAILURE" ? state.reason : "");
  if (!node.kids.length) {
    if (card.dataset.status !== status) card.firstChild.replaceWith(icon(status));
    setText(card.querySelector(".feedback"), said);
  }
  if (card.dataset.status !== status) card.dataset.status = status;
  const isOld = !isEntered && (state.status === "INVALID" || node === stoppedAt());
  card.classList.toggle("earlier", isOld);
  card.title = said ? `${node.name}\n${isOld ? "Earlier: " : ""}${said}` : node.name;
}
