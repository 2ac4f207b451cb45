// The text area, with line numbers and a mark on the line at fault.

import { byId, setText } from "../dom.js";
import { NAMED_LINE, faultLine } from "./locate.js";

export class Sheet {
  #area = byId("run-file");
  #gutter = byId("gutter");
  #mark = byId("fault-line");
  #message = byId("fault");
  #faultLine = null;

  constructor(onEdit) {
    this.#area.addEventListener("input", () => {
      this.#number();
      onEdit();
    });
    this.#area.addEventListener("scroll", () => {
      this.#gutter.scrollTop = this.#area.scrollTop;
      this.#mark.style.setProperty("--scrolled", `${this.#area.scrollTop}px`);
    });
  }

  get text() {
    return this.#area.value;
  }

  set text(text) {
    this.#area.value = text;
    this.#area.setSelectionRange(0, 0);
    this.#area.dispatchEvent(new Event("input"));
  }

  /** Shows an error, or clears it when given null. */
  showFault(error) {
    const line = error && faultLine(this.text, error);
    const message = error?.message.replace(NAMED_LINE, "") ?? "";
    this.#faultLine = line;
    this.#mark.hidden = line === null;
    this.#mark.style.setProperty("--line-index", line);
    this.#area.ariaInvalid = String(Boolean(error?.field));
    setText(this.#message, line === null ? message : `Line ${line + 1} · ${message}`);
  }

  goToFault() {
    if (this.#faultLine === null) return;
    const before = this.text.split("\n", this.#faultLine);
    const start = before.reduce((sum, line) => sum + line.length + 1, 0);
    const lineHeight = this.#mark.offsetHeight;
    this.#area.focus();
    this.#area.setSelectionRange(start, start);
    this.#area.scrollTo(0, this.#faultLine * lineHeight - this.#area.clientHeight / 2);
  }

  #number() {
    const numbers = this.text.split("\n").map((_, line) => line + 1);
    setText(this.#gutter, numbers.join("\n"));
    this.#gutter.parentNode.style.setProperty("--lines", numbers.length);
  }
}
