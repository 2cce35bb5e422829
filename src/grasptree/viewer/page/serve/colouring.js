// YAML as coloured lines.

import { make } from "../dom.js";

const TOKENS = /(?<comment>(?<=^|\s)#.*)|(?<text>(?<=^|[\s[{,])(?:"(?:[^"\\]|\\.)*"|'[^']*'))|(?<entry>\$[\p{L}_][\p{L}\w]*)|(?<type>(?<=^\s*|- |[[,] ?|(?:child|root): )[A-Z][\w.]*(?=[:,\]}]|\s*$|\s+#))|(?<key>[\p{L}\w-]+(?=:(?:\s|$)))|(?<number>(?<=[\s[{,])(?:-?\d[\d.e-]*|true|false|null)(?=[\s,\]}]|$))/gu;
const LONGEST = 1000;

function colouredLine(line) {
  const parts = [];
  let at = 0;
  for (const match of line.length > LONGEST ? [] : line.matchAll(TOKENS)) {
    const kind = Object.keys(match.groups).find((name) => match.groups[name]);
    parts.push(line.slice(at, match.index), make(`span.y-${kind}`, {}, match[0]));
    at = match.index + match[0].length;
  }
  return make("div", {}, ...parts, line.slice(at));
}

/** Fill an element with a line for each of the text's. Those that it has already are kept. */
export function colour(element, text) {
  const lines = text.split("\n");
  const old = [...element.children];
  lines.forEach((line, index) => {
    if (!old[index]) element.append(colouredLine(line));
    else if (old[index].textContent !== line) old[index].replaceWith(colouredLine(line));
  });
  for (const extra of old.slice(lines.length)) extra.remove();
}
