// A linear model's file, which gives the problem in place of the run file's text.

import { callPatiently } from "../api.js";
import {
  byId,
  element,
  notice,
  removeButton,
  replaceControls,
  setChildren,
  setText,
} from "../dom.js";
import { counted } from "../format.js";

const MOST_SUGGESTED_ROWS = 1000;

export const isModelFile = ({ name }) => /\.(mop|mps|lp)(\.gz)?$/i.test(name);

export class ModelCard {
  #model = null;
  #answer = null;
  #signal;
  #onChange;

  /** `onChange` gets the ParseModelFileRequest with the user's new choice, or null to drop it. */
  constructor(signal, onChange) {
    [this.#signal, this.#onChange] = [signal, onChange];
    byId("drop-model").addEventListener("click", () => onChange(null));
    byId("model-form").addEventListener("submit", (event) => {
      event.preventDefault();
      const row = byId("model-row").value.trim();
      if (row) onChange({ ...this.#model, objectives: [...(this.#model.objectives ?? []), row] });
      event.target.reset();
    });
  }

  /** Shows the model, and gives its Problem. A large file is read once for each choice. */
  async problemOf(model) {
    byId("model").hidden = !model;
    if (!model) return undefined;
    if (model !== this.#model) {
      this.#model = model;
      this.#answer = callPatiently("ParseModelFile", model, this.#signal);
      this.#draw(model, null);
      this.#answer.then(
        (answer) => model === this.#model && this.#draw(model, answer),
        () => {},
      );
    }
    return (await this.#answer).spec.problem;
  }

  #draw(model, answer) {
    const {
      lower = [],
      integers = [],
      constraintNames = [],
      objectives,
    } = answer?.spec.problem.matrix ?? {};
    const whole = integers.length ? ` (${integers.length.toLocaleString("en-US")} whole)` : "";
    const sizes = `${counted(lower.length, "variable")}${whole}, ${counted(constraintNames.length, "constraint")}`;
    setText(byId("model-name"), model.name);
    setText(byId("model-size"), answer ? sizes : "");
    setChildren(
      byId("model-notes"),
      (answer?.warnings ?? []).map((text) => notice("warn", text)),
    );
    const rows = constraintNames.slice(0, MOST_SUGGESTED_ROWS);
    byId("model-rows").replaceChildren(...rows.map((name) => new Option(name)));
    // A row that was refused must still be there to remove.
    const listed = objectives ?? (model.objectives ?? []).map((name) => ({ name }));
    replaceControls(
      byId("model-objectives"),
      listed.map((each, i) => this.#objective(each, i)),
    );
  }

  #objective({ name, maximize = false }, place) {
    const without = (list = []) => list.filter((each) => each !== name);
    const model = this.#model;
    const rest = { ...model, maximize: without(model.maximize), minimize: without(model.minimize) };
    const options = [
      new Option("Minimise", "minimize"),
      new Option("Maximise", "maximize", false, maximize),
    ];
    const select = element(
      "select",
      { id: `sense-${place}`, ariaLabel: `Direction of ${name}` },
      ...options,
    );
    select.onchange = () =>
      this.#onChange({ ...rest, [select.value]: [...rest[select.value], name] });
    const remove = () => this.#onChange({ ...rest, objectives: without(model.objectives) });
    const added = model.objectives?.includes(name)
      ? [removeButton(`Remove the objective ${name}`, remove)]
      : [];
    return element("li", {}, select, name, ...added);
  }
}
