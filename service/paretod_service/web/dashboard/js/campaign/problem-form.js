// The form that defines a campaign's problem. What is typed into it is kept until it is stored.

import { byId, element, fromTemplate, onPress, removeButton, replaceControls } from "../dom.js";
import { inPageTerms, reporter } from "../trouble.js";
import { BLANK, RowError, problemOf } from "./problem-rows.js";

const KINDS = {
  real: "Any number",
  integer: "Whole number",
  options: "Named options",
  choices: "Listed numbers",
};
const GOALS = {
  minimize: "Lower is better",
  maximize: "Higher is better",
  record: "Only record it",
};
const NOUNS = { variables: "Variable", results: "Result", limits: "Limit" };

export class ProblemForm {
  #form;
  #settings;
  #troubles = new Map();

  /**
   * @param {HTMLElement} box
   * @param {{label: string, hasRows: () => boolean, onEdit: (form: any) => void, onSave: (made: any) => Promise<void>}} settings
   */
  constructor(box, settings) {
    box.append(fromTemplate("problem-form"));
    this.#settings = settings;
    byId("save").textContent = settings.label;
    const report = reporter(byId("save-trouble"));
    onPress(byId("save"), () => this.#save(), report);
    byId("problem-name").addEventListener("input", ({ target }) =>
      this.#edit(this.#form, "name", target.value),
    );
    byId("noisy").addEventListener("change", ({ target }) =>
      this.#edit(this.#form, "noisy", target.checked),
    );
    for (const part of Object.keys(NOUNS)) {
      byId(`add-${part}`).addEventListener("click", () => {
        this.#setRows(part, [...this.#form[part], { ...BLANK[part] }]);
        byId(part).lastChild.querySelector("input").focus();
      });
    }
  }

  /** `form` is as `rowsOf` gives it. */
  show(form) {
    this.#form = form;
    this.#troubles.clear();
    byId("problem-name").value = form.name;
    byId("noisy").checked = form.noisy;
    for (const part of Object.keys(NOUNS)) {
      replaceControls(
        byId(part),
        form[part].map((row, i) => this.#line(part, row, i + 1)),
      );
    }
  }

  #edit(row, key, text) {
    row[key] = text;
    this.#settings.onEdit(this.#form);
  }

  #setRows(part, rows) {
    this.#edit(this.#form, part, rows);
    this.show(this.#form);
  }

  #line(part, row, number) {
    const title = `${NOUNS[part]} ${number}`;
    const labelled = (key, label, control) => {
      Object.assign(control, {
        id: `${part}-${number}-${key}`,
        ariaLabel: `${title}: ${label}`,
        value: row[key] ?? "",
      });
      control.addEventListener("input", () => this.#edit(row, key, control.value));
      return element("label", { className: key }, label, control);
    };
    const text = (key, label, placeholder = "") =>
      labelled(key, label, element("input", { type: "text", placeholder, autocomplete: "off" }));
    const choice = (key, label, choices) =>
      labelled(
        key,
        label,
        element(
          "select",
          {},
          ...Object.entries(choices).map(([value, words]) => new Option(words, value)),
        ),
      );
    const controls = {
      variables: () => [
        choice("kind", "Kind", KINDS),
        ...(["options", "choices"].includes(row.kind)
          ? [
              text(
                "list",
                "Values",
                row.kind === "options" ? "such as epoxy, acrylic" : "such as 1, 2.5, 4",
              ),
            ]
          : [text("lower", "From"), text("upper", "To"), text("step", "In steps of", "any")]),
        ...(!row.source && this.#settings.hasRows() ? [text("earlier", "So far it was")] : []),
      ],
      results: () => [
        choice("goal", "Goal", GOALS),
        text("formula", "Formula", "none, if you measure it"),
      ],
      limits: () => [text("formula", "Condition", "such as filler + binder <= 0.5")],
    }[part]();
    const remove = removeButton(`Remove ${title.toLowerCase()}`, () => {
      this.#setRows(
        part,
        this.#form[part].filter((each) => each !== row),
      );
      byId(`add-${part}`).focus();
    });
    const trouble = element("p", { className: "notice bad", role: "alert", hidden: true });
    this.#troubles.set(
      row,
      reporter(trouble, (message) => message),
    );
    const line = element("li", {}, text("name", "Name"), ...controls, remove, trouble);
    line.querySelector(".kind")?.addEventListener("change", () => this.show(this.#form));
    return line;
  }

  /** A mistake in a row is shown under that row, and any other by the button. */
  async #save() {
    for (const report of this.#troubles.values()) report(null);
    let made;
    try {
      await this.#settings.onSave((made = problemOf(this.#form)));
    } catch (error) {
      const faults =
        error instanceof RowError
          ? [error]
          : error.message.split(/\n(?=\S)/).map((message) => {
              const [, list, place] = /^[\w.]*problem\.(\w+)\[(\d+)\]/.exec(message) ?? [];
              return { row: made?.rows[list]?.[place], message: inFormTerms(message) };
            });
      for (const fault of faults.toReversed()) this.#troubles.get(fault.row)?.(fault);
      const others = faults.filter(({ row }) => !row).map(({ message }) => message);
      if (others.length) throw Object.assign(error, { message: others.join("\n") });
    }
  }
}

const LABELS = { lower: "From", upper: "To", step: "In steps of" };

/** The server's cause goes on from the name of a field, so it gets the name that the form has. */
function inFormTerms(message) {
  const [, key, cause] = /^[\w.[\]]*\.(\w+)(?:\[\d+\])?: ((?:is|are|has) .*)/s.exec(message) ?? [];
  return key ? `${LABELS[key] ? `“${LABELS[key]}”` : `The ${key}`} ${cause}` : inPageTerms(message);
}
