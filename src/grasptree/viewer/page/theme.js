// Light or dark: as the system has it, until the button says otherwise.

import { $ } from "./dom.js";
import { get, set } from "./store.js";

const system = matchMedia("(prefers-color-scheme: dark)");
const CHOSEN = "grasptree theme";
const known = new Map();

/** One of the colours of theme.css, as `#rrggbb`. */
export function colour(name) {
  if (!known.has(name)) {
    known.set(name, getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim());
  }
  return known.get(name);
}

/** Red, green and blue, from 0 to 1. */
export const channels = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16) / 255);

function choose(isDark) {
  document.documentElement.dataset.theme = isDark ? "dark" : "light";
  known.clear();
  set("theme", document.documentElement.dataset.theme);
}

system.onchange = () => choose(system.matches);
$("theme").onclick = () => {
  choose(get("theme") !== "dark");
  sessionStorage.setItem(CHOSEN, get("theme"));
};
choose((sessionStorage.getItem(CHOSEN) ?? (system.matches ? "dark" : "light")) === "dark");
