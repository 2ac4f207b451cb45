// Asks Predict what a design of the user's own would give.

import { call } from "../api.js";
import { valueNamed, withCell } from "../campaign/cells.js";
import {
  byId,
  element,
  fromTemplate,
  notice,
  onPress,
  setChildren,
  tableHead,
  tableRow,
} from "../dom.js";
import { ofKind } from "../explore/columns.js";
import { listed, value } from "../format.js";
import { inPageTerms, reporter } from "../trouble.js";

const MOST_VARIABLES = 60;
const MOST_VALUES = 200;

export class Predictor {
  #box;
  #columns = new Map();
  #variables = [];
  #inputs = [];

  /** `source` names a campaign or a run, as in a PredictRequest. */
  constructor(box, source, signal) {
    this.#box = box;
    box.append(fromTemplate("predictor-card"));
    onPress(
      byId("predict"),
      () => this.#predict(source, signal),
      reporter(byId("predict-trouble")),
    );
    byId("trial").addEventListener("submit", (event) => event.preventDefault());
    // An answer must not stand beside another design than its own.
    byId("trial").addEventListener("input", () => this.forget());
  }

  /** @param {Map<string, import("../explore/columns.js").Column>} columns */
  offer(columns) {
    if (this.#columns === (this.#columns = columns)) return;
    const variables = ofKind(columns, "variable").map(({ kind, name, options }) => ({
      kind,
      name,
      options,
    }));
    this.#box.hidden = !variables.length || variables.length > MOST_VARIABLES;
    if (this.#box.hidden || JSON.stringify(variables) === JSON.stringify(this.#variables)) return;
    this.#variables = variables;
    this.#inputs = variables.map(({ name, options }, i) => {
      const named = { id: `trial-${i}`, ariaLabel: `Try ${name}` };
      return options
        ? element("select", named, ...options.map((text) => new Option(text, text)))
        : element("input", { ...named, type: "text", autocomplete: "off" });
    });
    const labelled = (input, i) =>
      element("div", {}, element("span", {}, variables[i].name), input);
    byId("trial-fields").replaceChildren(...this.#inputs.map(labelled));
    this.forget();
  }

  forget() {
    byId("prediction").replaceChildren();
  }

  /** Fills in a design's variables. */
  take(values) {
    this.#inputs.forEach(
      (input, i) => (input.value = this.#variables[i].options?.[values[i] - 1] ?? values[i]),
    );
    byId("predict").click();
  }

  async #predict(source, signal) {
    const texts = () => this.#inputs.map((input) => input.value);
    const asked = texts();
    const missing = this.#variables.filter((_, i) => !asked[i].trim()).map(({ name }) => name);
    if (missing.length) throw new Error(`Give a value for ${listed(missing)}.`);
    const design = this.#variables.reduce((row, column, i) => withCell(row, column, asked[i]), {});
    const { predictions, warnings = [] } = await call(
      "Predict",
      { ...source, designs: [design] },
      signal,
    );
    if (String(asked) !== String(texts())) return;
    const notes = warnings.map((text) => notice("warn", inPageTerms(text)));
    setChildren(byId("prediction"), [...notes, ...predictionParts(predictions[0], this.#columns)]);
  }
}

/** A column's entry in one of a Prediction's maps, as the page shows it: a constraint as its margin. */
function entryOf(map, { kind, name, tolerance }) {
  const x = Number(valueNamed(map, `${kind}:${name}`) ?? valueNamed(map, name));
  return kind === "constraint" ? tolerance - x : x;
}

function predictionParts({ values, deviations = {}, lowest, highest, feasibleShare }, columns) {
  const modelled = Object.values(deviations).some(Boolean);
  const constraints = ofKind(columns, "constraint");
  const shown = [
    ...ofKind(columns, "objective"),
    ...constraints,
    ...ofKind(columns, "output"),
  ].slice(0, MOST_VALUES);
  const ends = (column) =>
    [lowest, highest].map((map) => entryOf(map, column)).sort((a, b) => a - b);
  const ranged = shown.map(ends).some(([low, high]) => low < high);
  const rows = shown.map((column) => {
    const [x, [low, high]] = [entryOf(values, column), ends(column)];
    const digits = modelled && low < high ? 3 : 5;
    const range = low < high ? `${value(low, digits)} to ${value(high, digits)}` : "–";
    return tableRow(
      column.label,
      Number.isNaN(x) ? "unknown" : value(x, digits),
      ...(ranged ? [range] : []),
    );
  });
  const head = modelled
    ? ["Expected", "90% interval"]
    : ranged
      ? ["As drawn", "As built"]
      : ["Value"];
  const table = element(
    "table",
    { className: "values" },
    tableHead(["", ...head]),
    element("tbody", {}, ...rows),
  );
  const box = element("div", { className: "scroll", tabIndex: 0 }, table);
  if (feasibleShare === undefined || !constraints.length) return [box];
  const share = `${Math.floor(1000 * feasibleShare) / 10}%`;
  const words = modelled
    ? `The chance that it meets every constraint is ${share}.`
    : ranged
      ? `If the errors are uniform, ${share} of the parts meet every constraint.`
      : `It ${feasibleShare ? "meets every" : "misses a"} constraint.`;
  return [notice(feasibleShare >= (modelled ? 0.9 : 1) ? "good" : "warn", words), box];
}
