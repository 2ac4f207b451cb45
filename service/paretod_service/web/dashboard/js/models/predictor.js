// Asks Predict what a design of the user's own would give.

import { call } from "../api.js";
import { fieldsOf, valueNamed, withCell } from "../campaign/cells.js";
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
import { listed, value } from "../format.js";
import { inPageTerms, reporter } from "../trouble.js";

const MOST_VARIABLES = 60;
const MOST_VALUES = 200;

export class Predictor {
  #box;
  #problem = null;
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
    byId("trial").addEventListener("input", () => byId("prediction").replaceChildren());
  }

  offer(problem) {
    if (this.#problem === (this.#problem = problem)) return;
    const variables = fieldsOf(problem).filter(({ kind }) => kind === "variable");
    if (variables.length && JSON.stringify(variables) === JSON.stringify(this.#variables)) return;
    this.#variables = variables;
    this.#box.hidden = !this.#variables.length || this.#variables.length > MOST_VARIABLES;
    if (this.#box.hidden) return;
    this.#inputs = this.#variables.map(({ note, options }, i) =>
      options
        ? element("select", { id: `trial-${i}` }, ...options.map((text) => new Option(text, text)))
        : element("input", {
            id: `trial-${i}`,
            type: "text",
            placeholder: note,
            autocomplete: "off",
          }),
    );
    const labelled = (input, i) =>
      element(
        "div",
        {},
        element("label", { htmlFor: input.id }, `Try ${this.#variables[i].name}`),
        input,
      );
    byId("trial-fields").replaceChildren(...this.#inputs.map(labelled));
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
    setChildren(byId("prediction"), [...notes, ...predictionParts(predictions[0], this.#problem)]);
  }
}

function predictionParts(
  { values = {}, deviations = {}, lowest, highest, feasibleShare },
  problem,
) {
  const modelled = Object.values(deviations).some(Boolean);
  const { objectives = [], outputs = [], definitions = [], constraints = [] } = problem;
  const quantities = new Set([...objectives, ...outputs, ...definitions].map(({ name }) => name));
  const stem = (name) => name.replace(/\[.*/, "");
  const limits = new Set(constraints.map(({ name }, i) => name ?? `g${i + 1}`));
  const isConstraint = (name) =>
    name.startsWith("constraint:") || (limits.has(stem(name)) && !quantities.has(name));
  const rank = (name) =>
    objectives.some((each) => each.name === name) ? 0 : isConstraint(name) ? 2 : 1;
  const names = Object.keys(values).sort(
    (a, b) => rank(a) - rank(b) || a.localeCompare(b, "en", { numeric: true }),
  );
  const ends = (name) => [lowest, highest].map((part) => Number(valueNamed(part, name)));
  const ranged = names.some((name) => ends(name)[0] < ends(name)[1]);
  const rows = names.slice(0, MOST_VALUES).map((name) => {
    const [low, high] = ends(name);
    const digits = modelled && low < high ? 3 : 5;
    const range = low < high ? `${value(low, digits)} to ${value(high, digits)}` : "exact";
    const label = isConstraint(name) ? `${name.replace("constraint:", "")} (missed by)` : name;
    return tableRow(label, value(Number(values[name]), digits), ...(ranged ? [range] : []));
  });
  const head = [
    "",
    modelled ? "Expected" : "Value",
    ...(ranged ? [modelled ? "90% interval" : "As built"] : []),
  ];
  const table = element(
    "table",
    { className: "values" },
    tableHead(head),
    element("tbody", {}, ...rows),
  );
  const parts = [element("div", { className: "scroll", tabIndex: 0 }, table)];
  if (feasibleShare === undefined || !constraints.length) return parts;
  const share = `${Math.floor(1000 * feasibleShare) / 10}%`;
  const words = modelled
    ? `The chance that it meets every constraint is ${share}.`
    : ranged
      ? `If the errors are uniform, ${share} of the parts meet every constraint.`
      : feasibleShare
        ? "It meets every constraint."
        : "It misses a constraint.";
  const hint = element(
    "p",
    { className: "hint" },
    "A constraint holds where it is missed by 0 or less.",
  );
  return [notice(feasibleShare === 1 ? "good" : "warn", words), ...parts, hint];
}
