// Axes' names. They are elements over the canvas, where they wrap and so never lose their units.

import { element, setChildren } from "../dom.js";

export class Captions {
  #box;
  #heights = new Map();
  #wanted = [];

  constructor(box) {
    this.#box = box;
  }

  /** How tall a column's name is at this width. */
  height(column, width, prefix = "") {
    const key = `${width} ${prefix}${column.name} ${column.note}`;
    if (!this.#heights.has(key)) {
      const trial = this.#box.appendChild(caption(column, prefix, { width: `${width}px` }));
      this.#heights.set(key, trial.offsetHeight);
      trial.remove();
    }
    return this.#heights.get(key);
  }

  put(column, [left, top], width, textAlign, prefix = "") {
    const place = { left: `${left}px`, top: `${top}px`, width: `${width}px`, textAlign };
    this.#wanted.push(caption(column, prefix, place));
  }

  /** Shows those that were put since the last time. */
  show() {
    setChildren(this.#box, this.#wanted);
    this.#wanted = [];
  }
}

function caption({ name, note }, prefix, style) {
  const words = element(
    "span",
    {},
    element("b", {}, prefix, name),
    " ",
    element("small", {}, note),
  );
  const node = element("p", { className: "caption" }, words);
  Object.assign(node.style, style);
  return node;
}
