// A design's whole record, and pinned designs side by side.

import { STATUSES } from "../charts/layers.js";
import { byId, element, notice, removeButton, setChildren, setText } from "../dom.js";
import { count } from "../format.js";
import { KINDS, binds, designName, ofKind, rangeOf, sameDesign, textOf } from "./columns.js";
import { priceParts } from "./sensitivity.js";
import { readWideDesign } from "./wide.js";

const MOST_OF_A_KIND = 200;
const MOST_PINNED = 5;

/** A table body for each kind of value, with a column for each design. */
export function recordBodies(designs, columns, front, sought = "") {
  return ["objective", "constraint", "variable", "output"].flatMap((kind) => {
    const { title } = KINDS[kind];
    const found = ofKind(columns, kind).filter(
      (column) =>
        column.name.toLowerCase().includes(sought.trim().toLowerCase()) &&
        designs.some((design) => column.raw(design) !== undefined),
    );
    if (!found.length) return [];
    // What is missed, binds or is not zero comes first, so that a long list cannot hide it.
    const matters = (column, design) =>
      kind === "constraint"
        ? column.of(design) <= column.binding
        : found.length <= MOST_OF_A_KIND || column.of(design) !== 0;
    const { first = [], rest = [] } = Object.groupBy(found, (column) =>
      designs.some((design) => matters(column, design)) ? "first" : "rest",
    );
    const members = first.concat(rest);
    const cut =
      members.length > MOST_OF_A_KIND
        ? `: ${MOST_OF_A_KIND} of ${count(members.length)}, ${kind === "constraint" ? "binding" : "non-zero"} first`
        : "";
    const heading = element("th", { className: "kind", colSpan: designs.length + 1 }, title + cut);
    const rows = members.slice(0, MOST_OF_A_KIND).map((column) => {
      const cells = designs.map((design) => cell(column, design, designs, front));
      return element("tr", {}, element("th", { scope: "row" }, column.name), ...cells);
    });
    return element("tbody", {}, element("tr", {}, heading), ...rows);
  });
}

function cell(column, design, designs, front) {
  const x = column.of(design);
  const text = textOf(column, x, rangeOf(front.solutions, column));
  const node = element("td", { title: String(x), className: column.options ? "words" : "" }, text);
  if (column.kind === "constraint" && (x < 0 || binds(column, design))) {
    node.prepend(
      element("span", { className: `badge ${x < 0 ? "bad" : "warn"}` }, x < 0 ? "missed" : "binds"),
      " ",
    );
  }
  if (column.kind === "objective" && designs.length > 1) {
    const { low, high } = rangeOf(designs, column);
    node.classList.toggle(
      "good-text",
      low < high && x === (front.maximize[column.place] ? high : low),
    );
  }
  return node;
}

export class Records {
  /** @type {import("../messages.js").Design | null} */
  selected = null;
  /** @type {import("../messages.js").Design[]} */
  pinned = [];
  #link;
  #redraw;
  #restored = false;
  #lasting = false;
  #opener = null;
  #signal;
  #wide = null; // The selected design of a wide front, with all its values once they have come.

  constructor(link, redraw, aimAt, signal) {
    this.#link = link;
    this.#redraw = redraw;
    this.#signal = signal;
    byId("record-search").addEventListener("input", redraw);
    byId("close-record").addEventListener("click", () => this.#close());
    byId("pin").addEventListener("click", () => this.#togglePin(this.selected));
    byId("aim").addEventListener("click", () => aimAt(this.selected.objectives));
    byId("pinned-table").addEventListener("click", ({ target }) => {
      if (target.dataset.place) this.#togglePin(this.pinned[target.dataset.place]);
    });
    addEventListener("keydown", ({ key }) => key === "Escape" && this.#close(), { signal });
  }

  /** `opener` is the control that asked, if one did. The focus goes back to it afterwards. */
  select(design, opener = null) {
    this.selected = design;
    this.#opener = opener;
    byId("record").hidden = false;
    if (opener) byId("record").focus({ preventScroll: true });
    this.#redraw();
  }

  /** @param {import("./explorer.js").Origin} origin */
  draw({ front, lasting, wide, ownId, others = {} }, columns) {
    // An experiment's values can be corrected, and it can be taken out of use.
    const present = (design) =>
      design?.noun
        ? [front.solutions, ...Object.values(others)].flat().find(({ id }) => id === design.id)
        : design;
    this.selected = present(this.selected) ?? null;
    this.pinned = this.pinned.map(present).filter(Boolean);
    if (wide && this.selected && !this.selected.run) this.#readWide(ownId, this.selected);
    this.#lasting = lasting;
    if (lasting && !this.#restored) {
      this.#restored = true;
      const linked = this.#link.list("pin").flatMap((number) => front.solutions[number - 1] ?? []);
      this.pinned = [...this.pinned, ...linked].slice(0, MOST_PINNED);
    }
    byId("record").hidden = !this.selected;
    if (this.selected) this.#drawRecord(this.selected, front, columns);
    byId("pinned").hidden = !this.pinned.length;
    const headings = this.pinned.map((design, place) => {
      const remove = removeButton(`Unpin ${designName(design)}`);
      remove.dataset.place = String(place);
      return element("th", { scope: "col" }, designName(design), remove);
    });
    const head = element("thead", {}, element("tr", {}, element("td"), ...headings));
    setChildren(byId("pinned-table"), [head, ...recordBodies(this.pinned, columns, front)]);
  }

  async #readWide(runId, design) {
    if (this.#wide?.of === design) return;
    const wide = (this.#wide = { of: design, note: notice("plain", "Loading its values…") });
    try {
      Object.assign(wide, await readWideDesign(runId, design, this.#signal), { note: null });
    } catch (error) {
      wide.note = notice("bad", error.message);
    }
    this.#redraw();
  }

  #drawRecord(design, front, columns) {
    const pinned = this.pinned.some((each) => sameDesign(each, design));
    const full = !pinned && this.pinned.length >= MOST_PINNED;
    setText(byId("record-title"), designName(design));
    setText(byId("record-status"), STATUSES[design.status]?.label ?? "");
    setText(byId("pin"), pinned ? "Unpin" : full ? `${MOST_PINNED} are pinned` : "Pin to compare");
    byId("pin").disabled = full;
    byId("aim").hidden =
      front.noneFeasible || !design.objectives.length || !design.objectives.every(Number.isFinite);
    const wide = this.#wide?.of === design ? this.#wide : {};
    const [shown, all] = [wide.design ?? design, wide.columns ?? columns];
    const note = design.error ? notice("bad", design.error) : wide.note;
    const search = byId("record-search");
    search.hidden = all.size <= MOST_OF_A_KIND;
    setChildren(byId("record-notes"), note ? [note] : []);
    setChildren(byId("record-table"), recordBodies([shown], all, front, search.value));
    setChildren(byId("record-prices"), priceParts(wide.answer ?? {}, front));
  }

  #togglePin(design) {
    const others = this.pinned.filter((each) => !sameDesign(each, design));
    this.pinned = others.length < this.pinned.length ? others : [...others, design];
    const own = this.pinned.filter(
      ({ index, run }) => this.#lasting && index !== undefined && !run,
    );
    this.#link.set(
      "pin",
      own.map(({ index }) => index + 1),
    );
    this.#redraw();
  }

  #close() {
    if (byId("record").contains(document.activeElement))
      this.#opener?.focus({ preventScroll: true });
    this.selected = null;
    this.#redraw();
  }
}
