// Where the nodes of the tree go: the root on the left, and one row for each leaf.

export const HEIGHT = 26;
const PITCH = 30;
const GAP = 18;
const [NARROWEST_LEAF, WIDEST_LEAF] = [190, 340];
const USUAL_WIDTH = 860;
const WIDEST_NAME = 170;
const BEND = 7;

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `550 13px ${getComputedStyle(document.body).fontFamily}`;

/** A sequence, selector or parallel with no name of its own is only its sign. */
export const captionOf = (node) =>
  node.kids.length && ["Sequence", "Selector", "Parallel"].includes(node.name) && node.name === node.type
    ? ""
    : node.name;

function widthOf(node) {
  if (!node.kids.length) return NARROWEST_LEAF;
  const caption = captionOf(node);
  return caption ? 38 + Math.ceil(Math.min(ruler.measureText(caption).width, WIDEST_NAME)) : HEIGHT;
}

/** The box of each node that shows, and the size of them all. */
export function arrange(root, isOpen) {
  const boxes = new Map();
  let [rows, right] = [0, 0];
  const place = (node, x) => {
    const box = { x, y: 0, width: (node.width ??= widthOf(node)) };
    boxes.set(node, box);
    const kids = isOpen(node) ? node.kids.map((kid) => place(kid, x + box.width + GAP)) : [];
    box.y = kids.length ? (kids[0].y + kids.at(-1).y) / 2 : PITCH * rows++;
    right = Math.max(right, x + box.width);
    return box;
  };
  if (root) place(root, 0);
  const leaves = [...boxes].filter(([node]) => !node.kids.length).map(([, box]) => box);
  // Leaves take what room there is for their feedback.
  for (const box of leaves) right = Math.max(right, Math.min(box.x + WIDEST_LEAF, USUAL_WIDTH));
  for (const box of leaves) box.width = Math.min(right - box.x, WIDEST_LEAF);
  return { boxes, width: right, height: PITCH * (rows - 1) + HEIGHT };
}

/** The line from a parent's box to its child's, as an SVG path with rounded corners. */
export function edge(from, to) {
  const [x, y, down] = [from.x + from.width, from.y + HEIGHT / 2, to.y - from.y];
  const bend = Math.min(BEND, Math.abs(down) / 2);
  const turn = bend * Math.sign(down);
  return `M${x} ${y}h${GAP / 2 - bend}q${bend} 0 ${bend} ${turn}v${down - 2 * turn}q0 ${turn} ${bend} ${turn}H${to.x}`;
}
