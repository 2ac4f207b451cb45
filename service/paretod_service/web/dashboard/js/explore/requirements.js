// Requirements: read from the link, applied to designs, sent to the server, and edited in a card.

import { byId, element, onChoose, removeButton, setText } from "../dom.js";
import { count, counted } from "../format.js";
import { columnOptions, rangeOf, textOf } from "./columns.js";

const ROUNDING = 1e-15; // As on the server, so that the page and the picks rule out the same designs.
const MOST_OPTIONS = 60; // Past this, a column of text is one of labels, with nothing to require.

/**
 * @typedef {object} Requirement
 * @property {import("./columns.js").Column} column
 * @property {number} low
 * @property {number} high
 * @property {number[]} [options] The positions that are allowed.
 * @property {boolean} active It sets a limit. One that was just added does not.
 */

/** @returns {Requirement[]} */
export function requirementsOf(link, columns) {
  return [...link.entries("require")].flatMap(([key, [first = "", second = ""]]) => {
    const column = columns.get(key);
    if (!column) return [];
    if (column.options) {
      const options = first
        .split("-")
        .map(Number)
        .filter((position) => column.options[position - 1]);
      return {
        column,
        low: -Infinity,
        high: Infinity,
        options,
        active: options.length < column.options.length,
      };
    }
    const limit = (text, none) => (text && Number.isFinite(Number(text)) ? Number(text) : none);
    const [low, high] = [limit(first, -Infinity), limit(second, Infinity)];
    return { column, low, high, active: low > -Infinity || high < Infinity };
  });
}

/** Sets the limits on a column. Of its options, those between the limits are allowed. */
export function limit(link, column, low, high) {
  const positions = column.options?.map((_, i) => i + 1).filter((at) => at >= low && at <= high);
  const limits = [low, high].map((x) => (Number.isFinite(x) ? x : ""));
  link.setEntry("require", column.key, positions ? [positions.join("-")] : limits);
}

/** A test of designs. A value that a thinned snapshot left out rules nothing out. */
export function meeting(requirements) {
  const tests = requirements
    .filter(({ active }) => active)
    .map(({ column, options, low, high }) => {
      const [least, most] = [low - ROUNDING * Math.abs(low), high + ROUNDING * Math.abs(high)];
      return (design) => {
        const x = column.of(design);
        return (
          column.raw(design) === undefined ||
          (options ? options.includes(x) : x >= least && x <= most)
        );
      };
    });
  return (design) => tests.every((test) => test(design));
}

/** As the API's Requirement. */
export function requirementMessage({ column, options, low, high }) {
  if (options) {
    const allowed = options.map((position) => column.options[position - 1]);
    return {
      name: column.path,
      ...(allowed.length ? { oneOf: allowed } : { noneOf: column.options }),
    };
  }
  const [atLeast, atMost] = [low, high].map((x) => (Number.isFinite(x) ? x : undefined));
  return { name: column.path, atLeast, atMost };
}

export class RequirementsCard {
  #link;
  #adder = byId("add-requirement");
  #list = byId("requirement-list");
  #columns = new Map();
  #rows = new Map();

  constructor(link) {
    this.#link = link;
    onChoose(this.#adder, (key) => {
      if (!this.#rows.has(key)) limit(link, this.#columns.get(key), -Infinity, Infinity);
    });
  }

  /** @param {Requirement[]} requirements */
  draw(requirements, columns, designs, leftCount) {
    if (columns !== this.#columns) {
      this.#columns = columns;
      const usable = [...columns.values()].filter(
        ({ options = [] }) => options.length <= MOST_OPTIONS,
      );
      this.#adder.replaceChildren(new Option("Add a requirement…", ""), ...columnOptions(usable));
    }
    // A row stays in place while it is wanted, so that it keeps the keyboard's focus.
    const known = this.#rows;
    this.#rows = new Map(
      requirements.map(({ column }) => [column.key, known.get(column.key) ?? this.#row(column)]),
    );
    for (const [key, row] of known) if (!this.#rows.has(key)) row.remove();
    for (const requirement of requirements) {
      fill(
        this.#rows.get(requirement.column.key),
        requirement,
        rangeOf(designs, requirement.column),
      );
    }
    const active = requirements.some((requirement) => requirement.active);
    const left = `${count(leftCount)} of ${counted(designs.length, "design")} left`;
    setText(byId("remaining"), active ? left : "");
    setText(
      byId("requirement-hint"),
      active
        ? "The picks, the table, the export and the report keep to these."
        : "Drag on the plot to rule designs out, or add a limit here.",
    );
  }

  #row(column) {
    const name = column.label;
    const remove = removeButton(`Remove the requirement on ${name}`, () => {
      this.#link.setEntry("require", column.key, null);
      this.#adder.focus();
    });
    const number = (words) =>
      element(
        "label",
        {},
        words,
        element("input", { type: "number", step: "any", ariaLabel: `${name} ${words}` }),
      );
    const option = (text) => element("label", {}, element("input", { type: "checkbox" }), text);
    const fields =
      column.options?.slice(0, MOST_OPTIONS).map(option) ?? ["at least", "at most"].map(number);
    const box = element("div", { className: column.options ? "choices" : "limits" }, ...fields);
    box.addEventListener("input", () => {
      const inputs = [...box.querySelectorAll("input")];
      const allowed = inputs.flatMap((input, i) => (input.checked ? i + 1 : []));
      if (column.options) this.#link.setEntry("require", column.key, [allowed.join("-")]);
      else limit(this.#link, column, inputs[0].valueAsNumber, inputs[1].valueAsNumber);
    });
    return this.#list.appendChild(element("li", {}, element("b", {}, name), remove, box));
  }
}

function fill(row, requirement, range) {
  const { column, low, high, options } = requirement;
  row.querySelectorAll("input").forEach((input, i) => {
    if (options) input.checked = options.includes(i + 1);
    if (options || input === document.activeElement) return;
    const [x, end] = i ? [high, range.high] : [low, range.low];
    Object.assign(input, {
      value: Number.isFinite(x) ? x : "",
      placeholder: textOf(column, end, range),
    });
  });
}
