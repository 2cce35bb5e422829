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

  sequence: "M3.5 8h9M9 4.5 12.5 8 9 11.5",
  selector: "M5.5 6a2.5 2.5 0 1 1 3.7 2.2C8.4 8.6 8 9 8 9.8M8 12.4v.1",
  parallel: "M3.5 5.5h9M10.5 3.5l2 2-2 2M3.5 10.5h9M10.5 8.5l2 2-2 2",
  loop: "M12.5 8.5A4.5 4.5 0 1 1 11.3 5M12 2.5V5.5H9",
  decorator: "m8 3.5 4.5 4.5L8 12.5 3.5 8z",
  subtree: "M3.5 8H7M12.5 4H7v8h5.5M7 8h5.5",
  composite: "M4 5h8M4 8h8M4 11h8",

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
