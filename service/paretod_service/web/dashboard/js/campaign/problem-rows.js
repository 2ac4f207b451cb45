// A Problem as the rows of text that its form shows, and back. What the form lacks is left as it is.

import { typedNumber } from "../format.js";
import { cellText, fieldsOf, valueNamed, withCell } from "./cells.js";

export const BLANK = {
  variables: { name: "", kind: "real", lower: "", upper: "", step: "", list: "", earlier: "" },
  results: { name: "", goal: "minimize", formula: "" },
  limits: { name: "", formula: "" },
};

/** The form for a problem. Each row remembers its `source`, so that a new name is a renaming. */
export function rowsOf({ problem = undefined, noisy = false }) {
  const {
    name = "",
    variables = [],
    objectives = [],
    outputs = [],
    constraints = [],
  } = problem ?? {};
  const text = (x) => String(x ?? "");
  const row = (source, more = {}) => ({
    name: text(source.name),
    formula: text(source.formula),
    source,
    ...more,
  });
  const variable = (source) => {
    const { options, choices, integer, lower, upper, step } = source;
    const items = options ?? choices ?? [];
    return row(source, {
      kind: options ? "options" : choices ? "choices" : integer ? "integer" : "real",
      lower: text(lower),
      upper: text(upper),
      step: text(step),
      list: items.join(items.some((item) => text(item).includes(",")) ? "; " : ", "),
    });
  };
  return {
    source: problem,
    noisy,
    name,
    variables: variables.map(variable),
    results: [
      ...objectives.map((each) => row(each, { goal: each.maximize ? "maximize" : "minimize" })),
      ...outputs.map((each) => row(each, { goal: "record" })),
    ],
    limits: constraints.map((each) => row(each, each.name === each.formula ? { name: "" } : {})),
  };
}

export class RowError extends Error {
  constructor(row, message) {
    super(message);
    this.row = row;
  }
}

function inRow(row, read) {
  try {
    return read(row);
  } catch (error) {
    throw new RowError(row, error.message);
  }
}

const items = (list) =>
  list
    .split(list.includes(";") ? ";" : ",")
    .map((item) => item.trim())
    .filter(Boolean);

function variableOf({ source = {}, name, kind, lower, upper, step, list }) {
  const none = {
    lower: undefined,
    upper: undefined,
    step: undefined,
    integer: undefined,
    options: undefined,
    choices: undefined,
  };
  const named = { ...source, ...none, name: name.trim() };
  if (kind === "options" || kind === "choices") {
    if (items(list).length < 2) throw new Error("List at least two, between commas or semicolons.");
    return {
      ...named,
      log: undefined,
      [kind]: kind === "options" ? items(list) : items(list).map(typedNumber),
    };
  }
  const [from, to, by] = [lower, upper, step].map((text) =>
    text.trim() ? typedNumber(text) : undefined,
  );
  return { ...named, lower: from, upper: to, step: by, integer: kind === "integer" || undefined };
}

/** The Problem, and for each of its lists the rows that the entries came from. Blank rows are left out. */
export function problemOf(form) {
  const filled = (rows) =>
    rows.filter(
      (row) =>
        row.source ||
        [row.name, row.formula, row.lower, row.upper, row.list].some((text) => text?.trim()),
    );
  const { record = [], aimed = [] } = Object.groupBy(filled(form.results), ({ goal }) =>
    goal === "record" ? goal : "aimed",
  );
  const rows = {
    variables: filled(form.variables),
    objectives: aimed,
    outputs: record,
    constraints: filled(form.limits),
  };
  for (const row of [...rows.variables, ...aimed, ...record]) {
    if (!row.name.trim()) throw new RowError(row, "Give it a name.");
  }
  const entry = ({ name, formula }) => ({ name: name.trim(), formula: formula.trim() });
  const problem = {
    ...form.source,
    name: form.name.trim(),
    variables: rows.variables.map((row) => inRow(row, variableOf)),
    objectives: aimed.map((row) => ({
      ...row.source,
      ...entry(row),
      maximize: row.goal === "maximize",
    })),
    outputs: record.map(entry),
    constraints: rows.constraints.map((row) => ({
      ...row.source,
      ...entry(row),
      name: row.name.trim() || row.formula.trim(),
    })),
  };
  return { problem, noisy: form.noisy, rows };
}

/** The table after a change of problem: values follow their new names, and new variables are filled in. */
export function followed(experiments, { problem, rows }) {
  const all = Object.values(rows).flat();
  const names = new Map(
    all
      .filter((row) => row.source && row.name.trim())
      .map((row) => [row.source.name, row.name.trim()]),
  );
  const renamed = (map = {}) => {
    const rename = (name) =>
      names.get(name) ?? name.replace(/^[^[]+(?=\[)/, (stem) => names.get(stem) ?? stem);
    // A value that was left under a name from before gives way to the one that takes that name.
    const order = Object.keys(map).sort((a, b) => Number(names.has(a)) - Number(names.has(b)));
    return Object.fromEntries(order.map((name) => [rename(name), valueNamed(map, name)]));
  };
  const fields = fieldsOf(problem);
  const filledIn = (experiment, row) => {
    const column = fields.find(({ name }) => name === row.name.trim());
    if (!row.earlier?.trim() || !column || cellText(experiment, column)) return experiment;
    return inRow(row, () => withCell(experiment, column, row.earlier));
  };
  return experiments
    .map((each) => ({ ...each, values: renamed(each.values), options: renamed(each.options) }))
    .map((each) => rows.variables.reduce(filledIn, each));
}
