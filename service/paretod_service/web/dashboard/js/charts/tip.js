// The box of figures that follows the pointer over a chart.

import { definitions, element } from "../dom.js";

export class Tip {
  #box;
  #node = element("div", { className: "tip" });

  constructor(box) {
    this.#box = box;
    box.addEventListener("pointerleave", () => this.hide());
  }

  /** `rows` are [term, value]. */
  show(pixel, title, rows) {
    const [x, y] = pixel;
    const facts = element("dl", { className: "facts" }, ...definitions(rows));
    this.#node.replaceChildren(element("strong", {}, title), facts);
    const { offsetWidth, offsetHeight } = this.#box.appendChild(this.#node);
    const left = x + 16 + offsetWidth > this.#box.clientWidth ? x - 16 - offsetWidth : x + 16;
    const top = Math.min(y + 12, this.#box.clientHeight - offsetHeight);
    Object.assign(this.#node.style, { left: `${Math.max(0, left)}px`, top: `${top}px` });
  }

  hide() {
    this.#node.remove();
  }
}

/** @returns {[number, number]} Where an event happened within a box. */
export function pixelIn(box, { clientX, clientY }) {
  const { left, top } = box.getBoundingClientRect();
  return [clientX - left, clientY - top];
}
