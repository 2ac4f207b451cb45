// The designs in a table that sorts and pages, and that shares its selection with the plots.

import { STATUSES } from "../charts/layers.js";
import { byId, element, radios, setChildren, setText } from "../dom.js";
import { count } from "../format.js";
import { binds, designName, rangeOf, sameDesign, textOf } from "./columns.js";
import { METHODS } from "./preference.js";

const PAGE_ROWS = 10;
const MOST_OF_A_KIND = 32; // Columns. A design's record has the rest.

/** In the order that the link's `sort` names. Options go by name, and missing values last. */
export function sortedBy(by, columns, designs) {
  const column = columns.get(by.replace("-", ""));
  const sign = by.startsWith("-") ? -1 : 1;
  if (!column) return sign < 0 ? designs.toReversed() : designs;
  return designs.toSorted((a, b) => {
    const [x, y] = [column.of(a), column.of(b)];
    if (Number.isNaN(x) || Number.isNaN(y))
      return Number(Number.isNaN(x)) - Number(Number.isNaN(y));
    return (
      sign * (column.options ? textOf(column, x).localeCompare(textOf(column, y)) : x - y || 0)
    );
  });
}

export class DesignTable {
  /** @type {import("../messages.js").Design | null} */
  hovered = null;
  #link;
  #group = "front";
  #offered = "";
  #page = 0;
  #sorted = { from: null, by: "", rows: [] };
  #shown = [];
  #followed = null;

  constructor(link, redraw, onDesign) {
    this.#link = link;
    this.redraw = redraw;
    const designAt = (target) => this.#shown[target.closest("tr")?.sectionRowIndex] ?? null;
    const hover = (design) => design !== this.hovered && redraw((this.hovered = design));
    const body = byId("design-rows");
    body.addEventListener("click", ({ target }) => {
      if (designAt(target))
        onDesign(designAt(target), target.closest("tr").querySelector("button"));
    });
    body.addEventListener("pointerover", ({ target }) => hover(designAt(target)));
    body.addEventListener("pointerleave", () => hover(null));
    byId("design-head").addEventListener("click", ({ target }) => {
      const key = target.closest("button")?.dataset.key;
      if (key === undefined) return;
      this.#page = 0;
      link.set("sort", link.text("sort") === key ? `-${key}` : key);
    });
    byId("previous").addEventListener("click", () => redraw((this.#page -= 1)));
    byId("next").addEventListener("click", () => redraw((this.#page += 1)));
  }

  draw({ front, left, others }, columns, picks, selected) {
    const groups = { front: left, ...others };
    const follow = selected !== this.#followed && selected;
    this.#followed = selected;
    if (follow && groups[selected.status ?? "front"]) this.#group = selected.status ?? "front";
    // Before the front has a design, there may be failed or pending ones to show.
    const usual = front.solutions.length
      ? "front"
      : Object.keys(others).find((key) => others[key].length);
    const group = groups[this.#group]?.length ? this.#group : (usual ?? "front");
    this.#offer(groups, group);
    const rows = this.#sort(groups[group], columns);
    const place = follow ? rows.findIndex((design) => sameDesign(design, selected)) : -1;
    if (place >= 0) this.#page = Math.floor(place / PAGE_ROWS);
    this.#page = Math.max(0, Math.min(this.#page, Math.ceil(rows.length / PAGE_ROWS) - 1));
    const start = this.#page * PAGE_ROWS;
    this.#shown = rows.slice(start, start + PAGE_ROWS);

    const listed = [...columns.values()].filter(
      (column) =>
        column.place < MOST_OF_A_KIND && (!rows.length || column.raw(rows[0]) !== undefined),
    );
    const errors = group === "failed";
    this.#drawHead(listed, errors);
    const lines = this.#shown.map((design) => line(design, listed, front, picks, errors));
    // Rows are marked after they are compared, so that a button outlasts the click that selects it.
    const body = byId("design-rows");
    body.querySelector(".marked")?.removeAttribute("class");
    setChildren(body, lines);
    body.rows[this.#shown.findIndex((design) => sameDesign(design, selected))]?.classList.add(
      "marked",
    );
    const end = start + this.#shown.length;
    setText(
      byId("page"),
      rows.length ? `${count(start + 1)}–${count(end)} of ${count(rows.length)}` : "None",
    );
    byId("previous").disabled = !start;
    byId("next").disabled = end >= rows.length;
  }

  #offer(groups, group) {
    const choices = Object.entries(groups)
      .filter(([key, designs]) => key === "front" || designs.length)
      .map(([key, designs]) => [
        key,
        `${STATUSES[key]?.label ?? "Front"} ${count(designs.length)}`,
      ]);
    if (this.#offered === (this.#offered = `${group} ${choices}`)) return;
    const choose = (key) => {
      [this.#group, this.#page] = [key, 0];
      this.#offered = `${key} ${choices}`;
      this.redraw();
    };
    byId("groups").replaceChildren(
      ...(choices.length > 1 ? radios("group", choices, group, choose) : []),
    );
  }

  #sort(designs, columns) {
    const by = this.#link.text("sort");
    if (designs !== this.#sorted.from || by !== this.#sorted.by) {
      const rows = sortedBy(by, columns, designs);
      this.#sorted = { from: designs, by, rows };
    }
    return this.#sorted.rows;
  }

  #drawHead(columns, errors) {
    const heading = ({ key, name, note }) => {
      const button = element("button", { id: `sort-${key}` }, name, element("small", {}, note));
      button.dataset.key = key;
      const order = { [key]: "ascending", [`-${key}`]: "descending" }[this.#link.text("sort")];
      const className = name.length > 24 ? "long" : "";
      return element("th", { scope: "col", className, ariaSort: order ?? null }, button);
    };
    const { id, noun = "Evaluation" } = this.#shown[0] ?? {};
    const number = { key: "n", name: id ? noun : "Design", note: "" };
    const error = errors
      ? [element("th", { scope: "col", className: "error" }, "Error", element("small"))]
      : [];
    const focused =
      byId("design-head").contains(document.activeElement) && document.activeElement.id;
    setChildren(byId("design-head"), [heading(number), ...error, ...columns.map(heading)]);
    if (focused) byId(focused)?.focus({ preventScroll: true });
  }
}

function line(design, columns, front, picks, errors) {
  const number = design.id ?? (design.index === undefined ? "–" : count(design.index + 1));
  const button = element("button", { ariaLabel: designName(design) }, number);
  const marks = Object.keys(picks)
    .filter((key) => sameDesign(picks[key], design))
    .map((key) =>
      element("span", { className: `mark ${key}`, title: `The pick of ${METHODS[key].label}` }),
    );
  const cells = columns.map((column) => {
    const x = column.of(design);
    const tone =
      column.kind !== "constraint" ? "" : x < 0 ? "bad" : binds(column, design) ? "warn" : "";
    const text = textOf(column, x, rangeOf(front.solutions, column));
    return element("td", { className: tone, title: String(x) }, text);
  });
  const error = errors ? [element("td", { className: "error" }, design.error)] : [];
  return element("tr", {}, element("th", { scope: "row" }, button, ...marks), ...error, ...cells);
}
