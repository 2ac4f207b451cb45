// Every value that a design has, under one interface: objectives, variables, outputs, constraints.

import { element } from "../dom.js";
import { count, digitsFor, value } from "../format.js";

/**
 * @typedef {import("../messages.js").Design} Design
 * @typedef {object} Column
 * @property {string} key Its name in a link, such as "o0".
 * @property {string} kind
 * @property {number} place Among those of its kind.
 * @property {string} name
 * @property {string} label The same, where nothing beside it says that it is a margin.
 * @property {string} note What stands after the name on an axis.
 * @property {string} path Its name in a Requirement.
 * @property {string[]} [options]
 * @property {number} [tolerance] Of a constraint.
 * @property {number} [binding] The margin up to which a constraint binds.
 * @property {(design: Design) => number | undefined} raw The value as the API has it.
 * @property {(design: Design) => number} of The value as it is shown: for a constraint, its margin.
 */

export const KINDS = {
  objective: { letter: "o", title: "Objectives" },
  variable: { letter: "v", title: "Variables" },
  output: { letter: "u", title: "Outputs" },
  constraint: { letter: "c", title: "Constraint margins" },
};

/**
 * @param {import("../messages.js").Front} front
 * @returns {Map<string, Column>}
 */
export function columnsOf(front) {
  const [columns, taken] = [new Map(), new Set()];
  for (const [kind, { letter }] of Object.entries(KINDS)) {
    front[`${kind}Names`].forEach((name, place) => {
      const part = `${kind}s`;
      const raw = (design) => design[part][place];
      const label = kind === "constraint" ? `${name} (margin)` : name;
      const path = taken.has(label) ? `${kind === "constraint" ? "margin" : kind}:${label}` : label;
      const key = `${letter}${place}`;
      const column = {
        key,
        kind,
        place,
        name,
        label,
        note: "",
        path,
        raw,
        of: (d) => raw(d) ?? NaN,
      };
      columns.set(key, { ...column, ...particulars(front, kind, name, place, raw) });
      taken.add(name);
    });
  }
  return columns;
}

function particulars(front, kind, name, place, raw) {
  if (kind === "objective") return { note: front.maximize[place] ? "maximise" : "minimise" };
  if (kind === "variable") return { options: front.options.get(name) };
  if (kind === "output") return {};
  const [tolerance, binding] = [front.tolerances[place] ?? 0, front.bindingMargins[place] ?? 0];
  return { note: "margin", tolerance, binding, of: (design) => tolerance - raw(design) };
}

/** The same rule as the server's, for Margin.binds. */
export const binds = (column, design) =>
  column.of(design) >= 0 && column.of(design) <= column.binding;

const ranges = new WeakMap();

/** The least and greatest finite value. With none, low is above high. */
export function rangeOf(designs, column) {
  if (!ranges.has(designs)) ranges.set(designs, new WeakMap());
  const known = ranges.get(designs);
  if (!known.has(column)) {
    let [low, high] = [Infinity, -Infinity];
    for (const design of designs) {
      const x = column.of(design);
      if (!Number.isFinite(x)) continue;
      low = Math.min(low, x);
      high = Math.max(high, x);
    }
    known.set(column, { low, high });
  }
  return known.get(column);
}

/** An option's name, or a number with the digits that its range calls for. */
export function textOf(column, x, range = null) {
  if (x === undefined || Number.isNaN(x)) return "–";
  const digits = range && column.kind === "objective" ? digitsFor(range) : 5;
  return column.options?.[x - 1] ?? value(x, digits);
}

/** @param {Design} design */
export function designName({ index, id, run, noun = "Evaluation" }) {
  const name = id ? `${noun} ${id}` : index === undefined ? "Design" : `Design ${count(index + 1)}`;
  return run ? `${name} of ${run}` : name;
}

/** Whether two records are of one design, though they came in different answers. */
export function sameDesign(a, b) {
  if (!a || !b || a.id !== b.id || a.run !== b.run) return false;
  const equal = (xs, ys) => !xs.length || !ys.length || xs.every((x, i) => Object.is(x, ys[i]));
  return a === b || (equal(a.objectives, b.objectives) && equal(a.variables, b.variables));
}

export const ofKind = (columns, wanted) =>
  [...columns.values()].filter(({ kind }) => kind === wanted);

/** The entries of a <select> of columns. */
export function columnOptions(columns) {
  return Object.entries(KINDS)
    .map(([kind, { title }]) => {
      const members = columns.filter((column) => column.kind === kind);
      return element(
        "optgroup",
        { label: title },
        ...members.map((c) => new Option(c.name, c.key)),
      );
    })
    .filter((group) => group.children.length);
}
