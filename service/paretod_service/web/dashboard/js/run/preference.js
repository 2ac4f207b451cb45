// The controls that make up a Preference.

import { byId, clipped, element, setText } from "../dom.js";

export const METHODS = {
  wsfm: { label: "WSFM", name: "Weighted stress function method" },
  wmm: { label: "WMM", name: "Weighted metrics method" },
  rp: { label: "RP", name: "Nearest to the reference point" },
};
const DEFAULT_DISPERSION = 0.1;

export class PreferenceControls {
  #weights;
  #dispersion;
  #targets;
  #methods = new Map();
  #minimax = byId("minimax");
  #onChange;
  #given;

  /** `given` is the Preference that the run was started with, if any. */
  constructor(front, given = {}, onChange) {
    const names = front.objectiveNames;
    this.#given = given;
    this.#onChange = onChange;

    const weights = given.weights ?? names.map(() => 1);
    const sum = weights.reduce((a, b) => a + b);
    const start = names.length === 2 ? sum : given.weights ? Math.max(...weights) : 2;
    this.#weights = names.map((name, i) => slider("weights", `weight-${i}`, name, weights[i] / start));
    this.#dispersion = slider("spread", "dispersion", "Dispersion", given.dispersion ?? DEFAULT_DISPERSION);
    this.#targets = names.map((name, i) => target(`target-${i}`, name));
    this.#fillTargets(given.referencePoint?.points?.[0].values);
    this.#minimax.checked = given.wsfm?.minimax ?? false;
    for (const key of Object.keys(METHODS)) this.#methods.set(key, methodHeading(key));
    this.#methods.get(given.referencePoint ? "rp" : given.wmm ? "wmm" : "wsfm").checked = true;

    byId("choice").addEventListener("input", ({ target: input }) => {
      // With two objectives, more of one is less of the other.
      const moved = names.length === 2 ? this.#weights.indexOf(input) : -1;
      if (moved >= 0) this.#weights[1 - moved].value = 1 - input.value;
      this.#showAmounts();
      onChange();
    });
    byId("clear-reference").addEventListener("click", () => {
      this.#fillTargets();
      onChange();
    });
    this.#showAmounts();
  }

  get method() {
    return [...this.#methods].find(([, radio]) => radio.checked)[0];
  }

  /** Null until every objective has a target. */
  get reference() {
    const values = this.#targets.map((input) => input.valueAsNumber);
    return values.every(Number.isFinite) ? values : null;
  }

  /** What the user must mend before there can be a pick, or "". */
  get fault() {
    if (!this.#weights.some((input) => input.valueAsNumber)) return "Raise at least one weight.";
    const partial = !this.reference && this.#targets.some((input) => input.value);
    return partial ? "Give the reference point a value for every objective, or clear it." : "";
  }

  aimAt(point) {
    this.#fillTargets(point);
    this.#methods.get("rp").checked = true;
    this.#onChange();
  }

  preference(method = this.method) {
    const { ideal, nadir, wmm = {} } = this.#given;
    const points = this.reference ? [{ values: this.reference }] : [];
    const settings = {
      wsfm: { wsfm: { minimax: this.#minimax.checked } },
      wmm: { wmm },
      rp: { referencePoint: { points } },
    };
    return {
      weights: this.#weights.map((input) => input.valueAsNumber),
      dispersion: this.#dispersion.valueAsNumber,
      ideal,
      nadir,
      ...settings[method],
    };
  }

  #fillTargets(values = []) {
    this.#targets.forEach((input, i) => (input.value = values[i] ?? ""));
  }

  #showAmounts() {
    const show = (input, text) => setText(input.nextSibling, (input.ariaValueText = text));
    const sum = this.#weights.reduce((total, input) => total + input.valueAsNumber, 0) || 1;
    for (const input of this.#weights) show(input, `${Math.round((100 * input.value) / sum)}%`);
    show(this.#dispersion, this.#dispersion.valueAsNumber.toFixed(2));
  }
}

const labelFor = (id, name) => clipped("label", name, { htmlFor: id });

function slider(group, id, name, value) {
  const input = element("input", { id, type: "range", min: 0, max: 1, step: 0.01, value });
  const amount = element("span", { className: "number", ariaHidden: "true" });
  byId(group).append(labelFor(id, name), input, amount);
  return input;
}

function target(id, name) {
  const input = element("input", { id, type: "number", step: "any", placeholder: "the best found" });
  byId("reference").append(labelFor(id, name), input);
  return input;
}

function methodHeading(key) {
  const { label, name } = METHODS[key];
  const radio = element("input", { type: "radio", name: "method", title: name });
  const mark = element("span", { className: `mark ${key}` });
  byId("methods").append(element("th", { scope: "col" }, element("label", {}, radio, mark, label)));
  return radio;
}
