// The gaps between panes. Dragging one, or its arrow keys, resizes the pane after it.

import { clamp, onDrag } from "./dom.js";

const KEYS = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };
const KEY_STEP = 24;

function attach(gap) {
  const isBefore = "before" in gap.dataset; // Then it resizes the pane before it.
  const pane = isBefore ? gap.previousElementSibling : gap.nextElementSibling;
  const isAcross = () => getComputedStyle(gap.parentNode).flexDirection === "row";
  const key = () => `grasptree size ${pane.id} ${isAcross() ? "across" : "down"}`;
  const restore = () => (pane.style.flexBasis = localStorage.getItem(key()) ?? "");
  const move = (pixels) => {
    const length = (element) => element.getBoundingClientRect()[isAcross() ? "width" : "height"];
    const share = (length(pane) + (isBefore ? pixels : -pixels)) / length(gap.parentNode);
    localStorage.setItem(key(), `${(100 * clamp(share, 0.1, 0.85)).toFixed(2)}%`);
    restore();
  };
  Object.assign(gap, { tabIndex: 0, role: "separator", title: "Drag to resize, or double-click to reset" });
  onDrag(gap, (dx, dy) => move(isAcross() ? dx : dy), 0);
  gap.onkeydown = (event) => {
    if (!(event.key in KEYS)) return;
    event.stopPropagation();
    move(KEY_STEP * KEYS[event.key]);
  };
  gap.ondblclick = () => {
    localStorage.removeItem(key());
    restore();
  };
  new ResizeObserver(restore).observe(gap);
}

document.querySelectorAll(".split").forEach(attach);
