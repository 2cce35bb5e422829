// Icons, as strokes on a grid of 16 by 16.

const ring = (radius) =>
  `M${8 - radius} 8a${radius} ${radius} 0 1 0 ${2 * radius} 0a${radius} ${radius} 0 1 0 ${-2 * radius} 0`;

const PATHS = {
  play: "M5 3.5v9l7.5-4.5z",
  pause: "M5.5 3.5v9M10.5 3.5v9",
  step: "M4 4v8l6-4zM12.5 4v8",
  next: "M4 3v5a2 2 0 0 0 2 2h6.5M10 7l3 3-3 3",
  back: "M10 4 6 8l4 4",
  forth: "m6 4 4 4-4 4",
  theme: `${ring(5.5)}M8 2.5v11M9.5 3v10M11 4v8M12.3 5.5v5`,
  follow: `${ring(4)}M8 2v3M8 11v3M2 8h3M11 8h3`,
  expand: "m5 6 3-3 3 3M5 10l3 3 3-3",
  collapse: "m5 3 3 3 3-3M5 13l3-3 3 3",
  minus: "M4 8h8",
  plus: "M4 8h8M8 4v8",
  fit: "M3 6V3h3M10 3h3v3M13 10v3h-3M6 13H3v-3",
  edit: "m3 13 .7-3L11 2.7 13.3 5 6 12.3zM9.5 4.2l2.3 2.3",
  undo: "M5.5 3.5 3 6l2.5 2.5M3 6h6.5a3.25 3.25 0 0 1 0 6.5H7",
  redo: "M10.5 3.5 13 6l-2.5 2.5M13 6H6.5a3.25 3.25 0 0 0 0 6.5H9",
  copy: "M6 6h7v7H6zM3 10V3h7",
  paste: "M6 2.5h4v2.5H6zM6 4H3.5v9.5h9V4H10",
  delete: "M3 4.5h10M6.5 4.5v-2h3v2M4.5 4.5l.5 9h6l.5-9",
  keys: "M2 4.5h12v7.5H2zM5.5 9.7h5M4.8 7h.1M8 7h.1M11.2 7h.1",

  sequence: "M3.5 8h9M9 4.5 12.5 8 9 11.5",
  selector: "M5.5 6a2.5 2.5 0 1 1 3.7 2.2C8.4 8.6 8 9 8 9.8M8 12.4v.1",
  parallel: "M3.5 5.5h9M10.5 3.5l2 2-2 2M3.5 10.5h9M10.5 8.5l2 2-2 2",
  loop: "M12.5 8.5A4.5 4.5 0 1 1 11.3 5M12 2.5V5.5H9",
  decorator: "m8 3.5 4.5 4.5L8 12.5 3.5 8z",
  subtree: "M3.5 8H7M12.5 4H7v8h5.5M7 8h5.5",
  composite: "M4 5h8M4 8h8M4 11h8",
  tree: "M4 2.5h5l3 3v8H4zM9 2.5v3h3",
  leaf: ring(2.5),
  unknown: "M5 8h6",

  INVALID: ring(2.5),
  RUNNING: `${ring(4.5)}${ring(1)}`,
  SUCCESS: "m3.5 8.5 3 3 6-7",
  FAILURE: "m4.5 4.5 7 7M11.5 4.5l-7 7",
  HALTED: "M5 5h6v6H5z",
};

/** Give each element that has a `data-icon` its icon. */
export function addIcons() {
  for (const element of document.querySelectorAll("[data-icon]:not(:has(.icon))")) {
    element.prepend(icon(element.dataset.icon));
    element.title ||= element.ariaLabel ?? "";
  }
}

export function icon(name) {
  const [svg, path] = ["svg", "path"].map((tag) =>
    document.createElementNS("http://www.w3.org/2000/svg", tag),
  );
  svg.setAttribute("class", "icon");
  svg.setAttribute("viewBox", "0 0 16 16");
  path.setAttribute("d", PATHS[name] ?? "");
  svg.append(path);
  return svg;
}
