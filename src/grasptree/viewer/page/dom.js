// Making elements. Strings only ever become text nodes, so a user's text is never taken for HTML.

export const $ = (id) => document.getElementById(id);

/** `make("td.wide", {title}, ...children)`. Keys such as `onclick` are listeners. */
export function make(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else element.setAttribute(name, value);
  }
  element.append(...children.filter((child) => child !== null && child !== false));
  return element;
}

/** Leaves the element alone if it has this text, so that a selection in it lasts. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Puts in `fresh` only what differs, so that what the pointer is on stays there to be clicked. */
export function patch(element, fresh) {
  fresh.forEach((child, index) => {
    const old = element.childNodes[index];
    if (!old) element.append(child);
    else if (!old.isEqualNode(child)) {
      const isAlike = old.cloneNode().isEqualNode(child.cloneNode());
      if (isAlike && !child.onclick && !child.onkeydown) patch(old, [...child.childNodes]);
      else old.replaceWith(child);
    }
  });
  while (element.childNodes.length > fresh.length) element.lastChild.remove();
}

/** The pen of a canvas, cleared and in CSS pixels, and its size. */
export function blank(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `10.5px ${getComputedStyle(canvas).fontFamily}`;
  pen.textBaseline = "middle";
  return { pen, width, height };
}

/** Calls `move(dx, dy, event)` while the pointer drags. A move of under `slack` pixels is left to be a click. */
export function onDrag(element, move, slack = 4) {
  element.addEventListener("pointerdown", (start) => {
    let last = start;
    if (!slack) element.setPointerCapture(start.pointerId);
    element.onpointermove = (event) => {
      const [dx, dy] = [event.clientX - last.clientX, event.clientY - last.clientY];
      if (!event.buttons) element.onpointermove = null;
      else if (last !== start || Math.hypot(dx, dy) > slack) {
        element.setPointerCapture(event.pointerId);
        move(dx, dy, event);
        last = event;
      }
    };
  });
}

/** Whether a key was pressed in a field of text, or in a dialog, which then keeps it. */
export const isTyping = ({ target }) => Boolean(target.closest?.("input:not([type=range]), textarea, dialog"));

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export const seconds = (time) => `${time.toFixed(2)} s`;

/** The least of 1, 2, 5, 10, 20 and so on, in any decade, that is not below a value. */
export function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * [1, 2, 5, 10].find((step) => step * decade >= value);
}
