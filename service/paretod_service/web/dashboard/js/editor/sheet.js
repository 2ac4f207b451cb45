// The text area, with line numbers and a mark on each line at fault.

import { byId, element, setChildren, setText } from "../dom.js";
import { faultsOf } from "./locate.js";

export class Sheet {
  #area = byId("run-file");
  #gutter = byId("gutter");
  #marks = byId("fault-lines");
  #faults = [];

  constructor(onEdit) {
    this.#area.addEventListener("input", () => {
      this.#number();
      onEdit();
    });
    this.#area.addEventListener("scroll", () => {
      this.#gutter.scrollTop = this.#area.scrollTop;
      this.#marks.style.setProperty("--scrolled", `${this.#area.scrollTop}px`);
    });
    byId("fault").addEventListener("click", ({ target }) => {
      if (target.tagName === "BUTTON") this.goToFault(Number(target.value));
    });
  }

  get text() {
    return this.#area.value;
  }

  set text(text) {
    this.#area.value = text;
    this.#area.setSelectionRange(0, 0);
    this.#number();
  }

  /** Shows an error, or clears it when given null. */
  showFault(error) {
    this.#faults = error ? faultsOf(this.text, error) : [];
    const marks = this.#faults
      .filter(({ line }) => line !== null)
      .map(({ line }) => {
        const mark = element("div", { className: "fault-line" });
        mark.style.setProperty("--line-index", line);
        return mark;
      });
    const items = this.#faults.map(({ line, message }, place) => {
      const link = element("button", { value: String(place) }, `Line ${line + 1}`);
      return element("li", {}, ...(line === null ? [] : [link, " · "]), message);
    });
    setChildren(this.#marks, marks);
    setChildren(byId("fault"), items);
    this.#area.ariaInvalid = String(Boolean(error?.field));
  }

  goToFault(place = 0) {
    const { line = null } = this.#faults[place] ?? {};
    if (line === null) return;
    const start = this.text.split("\n", line).reduce((sum, text) => sum + text.length + 1, 0);
    this.#area.focus();
    this.#area.setSelectionRange(start, start);
    this.#area.scrollTo(
      0,
      line * this.#marks.firstChild.offsetHeight - this.#area.clientHeight / 2,
    );
  }

  #number() {
    const numbers = this.text.split("\n").map((_, line) => line + 1);
    setText(this.#gutter, numbers.join("\n"));
    this.#gutter.parentNode.style.setProperty("--lines", numbers.length);
  }
}
