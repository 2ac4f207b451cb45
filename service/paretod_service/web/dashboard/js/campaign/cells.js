// A campaign's table as columns of text: what a cell shows, and what typing into it does.

import { typedNumber } from "../format.js";

/**
 * @typedef {object} Field A column of the table.
 * @property {string} key
 * @property {string} kind "variable", "measured", "computed", "note", "failed" or "excluded".
 * @property {string} name
 * @property {string} [note] What stands under the name.
 * @property {string[]} [options]
 */

const field = (kind, name, note = "", options = undefined) => ({
  key: `${kind} ${name}`,
  kind,
  name,
  note,
  options,
});

/** @type {Field[]} */
const OWN = [field("note", "Note"), field("failed", "Failed"), field("excluded", "Excluded")];

function rangeNote({ lower, upper, choices, options }) {
  if (options || choices) return "";
  return lower === undefined || upper === undefined ? "" : `${lower} to ${upper}`;
}

/** The names of a vector's elements, with the last index running fastest. */
function elementNames({ name, count, shape = count ? [count] : [] }) {
  const along = (length) => Array.from({ length }, (_, i) => i + 1);
  const indices = shape.reduce(
    (all, n) => all.flatMap((at) => along(n).map((i) => [...at, i])),
    [[]],
  );
  return indices.map((at) => (at.length ? `${name}[${at}]` : name));
}

/** @returns {Field[]} */
export function fieldsOf({
  variables = [],
  objectives = [],
  constraints = [],
  outputs = [],
  definitions = [],
}) {
  const defined = new Set(definitions.map(({ name }) => name));
  const result = ({ name }, computed, note) =>
    field(computed ? "computed" : "measured", name, note);
  const results = [
    ...objectives.map((each, i) =>
      result(
        { name: each.name ?? `f${i + 1}` },
        each.formula,
        each.maximize ? "maximise" : "minimise",
      ),
    ),
    ...constraints.flatMap((each, i) =>
      each.formula ? [] : result({ name: each.name ?? `g${i + 1}` }, false, "at most 0"),
    ),
    ...outputs.map((each) => result(each, each.formula || defined.has(each.name))),
  ];
  const { measured = [], computed = [] } = Object.groupBy(results, ({ kind }) => kind);
  return [
    ...variables.flatMap((each) =>
      elementNames(each).map((name) => field("variable", name, rangeNote(each), each.options)),
    ),
    ...measured,
    ...computed,
    ...OWN,
  ];
}

export const isFlag = ({ kind }) => kind === "failed" || kind === "excluded";

/** A name such as "constructor" must not find what every object has. */
export const valueNamed = (map = {}, name) => (Object.hasOwn(map, name) ? map[name] : undefined);

/** Case counts only where it tells two options apart. It is -1 for none. */
export const optionPlace = (options, text = "") =>
  options.includes(text)
    ? options.indexOf(text)
    : options.findIndex((each) => each.toLowerCase() === text.toLowerCase());

/** @param {Field} column */
export function cellText(row, column) {
  if (isFlag(column)) return row[column.kind] ? "yes" : "";
  if (column.kind === "note") return row.note ?? "";
  return String(valueNamed(row.options, column.name) ?? valueNamed(row.values, column.name) ?? "");
}

/**
 * The row with that text in a cell. Throws if the text does not fit the column.
 * @param {Omit<Field, "key">} column
 */
export function withCell(row, column, typed) {
  const { kind, name, options } = column;
  const text = typed.trim();
  if (isFlag(column)) return { ...row, [kind]: Boolean(text) };
  if (kind === "note") return { ...row, note: text };
  const [values, chosen] = [{ ...row.values }, { ...row.options }];
  delete values[name];
  delete chosen[name];
  const blank = { ...row, values, options: chosen };
  if (!text) return blank;
  if (kind === "measured" && /^fail(ed)?$/i.test(text)) return { ...blank, failed: true };
  if (!options) return { ...blank, values: { ...values, [name]: typedNumber(text) } };
  const option = options[optionPlace(options, text)];
  if (!option) throw new Error(`“${text}” is not one of ${options.slice(0, 12).join(", ")}.`);
  return { ...blank, options: { ...chosen, [name]: option } };
}
