// The controls that make up a Preference.

import { byId, element, setText } from "../dom.js";

export const METHODS = {
  wsfm: { label: "WSFM", line: "balances the objectives, so that each weight shows in the pick." },
  wmm: { label: "WMM", line: "makes the worst weighted shortfall from the best values least." },
  rp: {
    label: "RP",
    line: "is the design nearest to your reference point, or to the best values.",
  },
  knee: { label: "Knee", line: "is where the front bends most. It needs no weights." },
};
const DEFAULT_DISPERSION = 0.1;
const SHORT_NAME = 14; // Characters that fit beside a slider.

export class PreferenceControls {
  #weights;
  #dispersion;
  #targets;
  #methods = new Map();
  #logs;
  #minimax = byId("minimax");
  #link;
  #given;

  /**
   * @param {import("../messages.js").Front} front
   * @param {any} given The Preference that guides the run, if any. The link overrules it.
   * @param {import("../link.js").Link} link
   */
  constructor(front, given = {}, link) {
    const names = front.objectiveNames;
    this.#given = given;
    this.#link = link;

    const weights = given.weights ?? names.map(() => 1);
    const sum = weights.reduce((a, b) => a + b);
    const start = names.length === 2 ? sum : given.weights ? Math.max(...weights) : 2;
    const shares = link.numbers("weights", names.length) ?? weights.map((weight) => weight / start);
    const [dispersion] = link.numbers("dispersion", 1) ?? [given.dispersion ?? DEFAULT_DISPERSION];
    this.#weights = names.map((name, i) => slider("weights", `weight-${i}`, name, shares[i]));
    this.#dispersion = slider("spread", "dispersion", "Dispersion", dispersion);
    this.#targets = names.map((name, i) => target(`target-${i}`, name));
    const point = link.text("point")
      ? link.numbers("point", names.length)
      : given.referencePoint?.points?.[0].values;
    this.#fillTargets(point ?? []);
    this.#minimax.checked = link.text("minimax")
      ? link.text("minimax") === "true"
      : Boolean(given.wsfm?.minimax);
    const logged = link.text("ratios") ? link.list("ratios") : null;
    this.#logs = names.map((name, i) => {
      const box = logBox(name);
      box.disabled = Boolean(front.log[i]);
      box.checked =
        box.disabled || (logged?.includes(`o${i}`) ?? Boolean(given.log?.includes(name)));
      return box;
    });
    for (const key of Object.keys(METHODS)) this.#methods.set(key, methodHeading(key));
    const usual = given.referencePoint ? "rp" : given.wmm ? "wmm" : given.knee ? "knee" : "wsfm";
    (this.#methods.get(link.text("method")) ?? this.#methods.get(usual)).checked = true;
    byId("priorities").classList.toggle(
      "stacked",
      names.some((name) => name.length > SHORT_NAME),
    );

    byId("choice").addEventListener("input", ({ target: input }) => this.#moved(input));
    byId("clear-reference").addEventListener("click", () => {
      this.#fillTargets();
      this.#savePoint();
    });
    this.#showAmounts();
  }

  #moved(input) {
    const [link, weights] = [this.#link, this.#weights];
    // With two objectives, more of one is less of the other.
    const moved = weights.indexOf(input);
    if (moved >= 0 && weights.length === 2) weights[1 - moved].valueAsNumber = 1 - input.value;
    this.#showAmounts();
    if (moved >= 0)
      link.set(
        "weights",
        weights.map(({ value }) => value),
      );
    else if (input === this.#dispersion) link.set("dispersion", input.value);
    else if (input === this.#minimax) link.set("minimax", String(input.checked));
    else if (input.name === "method") link.set("method", this.method);
    else if (this.#targets.includes(input)) this.#savePoint();
    else if (this.#logs.includes(input)) {
      const keys = this.#logs.flatMap((box, i) => (box.checked ? `o${i}` : []));
      link.set("ratios", keys.length ? keys : "none");
      // The plot shows the scale that the picks use.
      if (input.checked) link.toggle("log", `o${this.#logs.indexOf(input)}`, true);
    }
  }

  #savePoint() {
    const values = this.#targets.map(({ value }) => value);
    this.#link.set("point", values.some(Boolean) ? values : "none");
  }

  get method() {
    return [...this.#methods].find(([, radio]) => radio.checked)[0];
  }

  /** Null until every objective has a target. */
  get reference() {
    const values = this.#targets.map((input) => input.valueAsNumber);
    return values.every(Number.isFinite) ? values : null;
  }

  /** What the user must fix before there can be a pick, or "". */
  get fault() {
    if (!this.#weights.some((input) => input.valueAsNumber)) return "Raise at least one weight.";
    const partial = !this.reference && this.#targets.some((input) => input.value);
    return partial ? "Give the reference point a value for every objective, or clear it." : "";
  }

  aimAt(point) {
    this.#fillTargets(point);
    this.#methods.get("rp").checked = true;
    this.#savePoint();
    this.#link.set("method", "rp");
  }

  preference(method = this.method) {
    const { ideal, nadir, wmm = {} } = this.#given;
    const points = this.reference ? [{ values: this.reference }] : [];
    const settings = {
      wsfm: { wsfm: { minimax: this.#minimax.checked } },
      wmm: { wmm },
      rp: { referencePoint: { points } },
      knee: { knee: {}, weights: [] },
    };
    return {
      weights: this.#weights.map((input) => input.valueAsNumber),
      dispersion: this.#dispersion.valueAsNumber,
      ideal,
      nadir,
      log: this.#logs.filter((box) => box.checked && !box.disabled).map(({ name }) => name),
      ...settings[method],
    };
  }

  #fillTargets(values = []) {
    this.#targets.forEach((input, i) => (input.value = values[i] ?? ""));
  }

  #showAmounts() {
    const show = (input, text) => setText(input.nextSibling, (input.ariaValueText = text));
    const sum = this.#weights.reduce((total, input) => total + input.valueAsNumber, 0) || 1;
    for (const input of this.#weights)
      show(input, `${Math.round((100 * input.valueAsNumber) / sum)}%`);
    show(this.#dispersion, this.#dispersion.valueAsNumber.toFixed(2));
  }
}

const labelFor = (id, name) => element("label", { htmlFor: id }, name);

function slider(group, id, name, value) {
  const input = element("input", { id, type: "range", min: "0", max: "1", step: "0.01", value });
  const amount = element("span", { className: "number", ariaHidden: "true" });
  byId(group).append(labelFor(id, name), input, amount);
  return input;
}

function target(id, name) {
  const input = element("input", {
    id,
    type: "number",
    step: "any",
    placeholder: "the best found",
  });
  byId("reference").append(labelFor(id, name), input);
  return input;
}

function logBox(name) {
  const box = element("input", { type: "checkbox", name, ariaLabel: `Pick by the log of ${name}` });
  byId("ratios").append(element("label", {}, box, name));
  return box;
}

function methodHeading(key) {
  const { label, line } = METHODS[key];
  const radio = element("input", { type: "radio", name: "method" });
  const mark = element("span", { className: `mark ${key}` });
  byId("methods").append(element("th", { scope: "col" }, element("label", {}, radio, mark, label)));
  byId("method-lines").append(element("li", {}, element("b", {}, label), ` ${line}`));
  return radio;
}
