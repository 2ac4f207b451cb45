// The table of experiments, whose cells are typed or pasted into as in a spreadsheet.

import { byId, element, keepChildren, removeButton, setBadge, setText } from "../dom.js";
import { listed, value } from "../format.js";
import { keep, recall } from "../storage.js";
import { cellText, isFlag, valueNamed, withCell } from "./cells.js";
import { hasHeadings, laidOut, pastedBlock } from "./paste.js";

const NEW = ""; // The id of the last row, in which the user's own experiment is typed.
const STEPS = { Enter: 1, ArrowDown: 1, ArrowUp: -1 };
const USES = {
  ROW_USE_MEASURED: { label: "Measured", tone: "plain" },
  ROW_USE_MODELS_ONLY: { label: "Models only", tone: "warn" },
  ROW_USE_FAILED: { label: "Failed", tone: "bad" },
  ROW_USE_PENDING: { label: "Pending", tone: "live" },
  ROW_USE_UNUSED: { label: "Not used", tone: "plain" },
};

export class Grid {
  #body = byId("experiment-rows");
  #session;
  #listener;
  #layout = "";
  #seen = new WeakMap(); // For each input, the row whose value it shows.
  #draftKey;
  #draft;
  #adding = false;

  /**
   * @param {import("./session.js").Session} session
   * @param {{onTable: (text: string) => void, attempt: (work: () => Promise<any>) => void}} listener
   *   `onTable` gets cells that were pasted with their headings. `attempt` reports what fails.
   */
  constructor(session, listener) {
    [this.#session, this.#listener] = [session, listener];
    this.#draftKey = `new-row.${session.id}`;
    this.#draft = recall(this.#draftKey) ?? {};
    const inputOnly = (handle) => (event) => event.target.tagName === "INPUT" && handle(event);
    this.#body.addEventListener("input", inputOnly(this.#typed));
    this.#body.addEventListener("focusout", this.#left);
    this.#body.addEventListener("keydown", inputOnly(this.#pressed));
    this.#body.addEventListener("paste", inputOnly(this.#pasted));
  }

  /** `expected` has a Prediction for each pending row, by its id. */
  draw(rows, expected) {
    const { fields, review } = this.#session;
    if (this.#layout !== (this.#layout = JSON.stringify(fields))) this.#drawHead(fields);
    const reviews = new Map((review?.rows ?? []).map((each) => [each.id, each]));
    const all = [...rows, { id: NEW }];
    keepChildren(
      this.#body,
      all.map(({ id }) => id),
      (id) => this.#line(id),
    ).forEach((line, i) => {
      this.#fill(line, all[i], reviews.get(all[i].id) ?? {}, expected.get(all[i].id));
    });
  }

  /** Puts the cursor where a row's first result goes. */
  focus(id) {
    const line = [...this.#body.rows].find(({ dataset }) => dataset.key === id);
    line?.querySelector(".measured input")?.focus();
  }

  #drawHead(fields) {
    const heading = ({ kind, name, note = "" }) =>
      element("th", { scope: "col", className: kind }, name, element("small", {}, note));
    const [number, status] = [
      { kind: "", name: "No." },
      { kind: "status", name: "Status" },
    ];
    const { values, own } = parts(fields);
    byId("experiment-head").replaceChildren(
      ...[number, ...values, status, ...own].map(heading),
      element("td"),
    );
    byId("option-lists").replaceChildren(
      ...fields.map(({ options = [] }, i) =>
        element("datalist", { id: `options-${i}` }, ...options.map((text) => new Option(text))),
      ),
    );
    this.#body.replaceChildren();
  }

  #line(id) {
    const { fields } = this.#session;
    const cell = (column) => {
      const node = element("td", { className: column.kind });
      if (column.kind === "computed") return node;
      const input = element("input", {
        type: isFlag(column) ? "checkbox" : "text",
        name: column.key,
        ariaLabel: `${column.name} of ${id || "your own experiment"}`,
        autocomplete: "off",
      });
      if (column.options) input.setAttribute("list", `options-${fields.indexOf(column)}`);
      node.append(input);
      return node;
    };
    const { attempt } = this.#listener;
    const remove = async () => {
      await this.#session.update({
        experiments: this.#session.rows.filter((row) => row.id !== id),
      });
      byId("undo")?.focus({ preventScroll: true });
    };
    const add = element(
      "button",
      { className: "small", onclick: () => attempt(this.#addDraft) },
      "Add",
    );
    const { values, own } = parts(fields);
    return element(
      "tr",
      { className: id ? "" : "own" },
      element("th", { scope: "row" }, id || "Your own"),
      ...values.map(cell),
      element("td", { className: "status" }, ...(id ? [element("span"), element("small")] : [add])),
      ...own.map(cell),
      element(
        "td",
        {},
        ...(id ? [removeButton(`Remove experiment ${id}`, () => attempt(remove))] : []),
      ),
    );
  }

  #fill(
    line,
    row,
    { use = "", reason = "", onFront = false, computed = {}, suspectValues = [] },
    expected,
  ) {
    const session = this.#session;
    line.classList.toggle("excluded", Boolean(row.excluded));
    const computedCells = [...line.querySelectorAll(".computed")];
    for (const column of session.fields) {
      if (column.kind === "computed") {
        const x = valueNamed(computed, column.name);
        setText(computedCells.shift(), x === undefined ? "" : value(Number(x)));
        continue;
      }
      const input = inputOf(line, column.key);
      const edit = row.id ? session.editOf(row.id, column.key) : null;
      const text = row.id ? (edit?.text ?? cellText(row, column)) : (this.#draft[column.key] ?? "");
      this.#seen.set(input, row);
      if (isFlag(column)) input.checked = Boolean(text);
      else if (input.value !== text) input.value = text;
      input.ariaInvalid = String(
        Boolean(edit && edit !== session.typing && session.obstacle(edit)),
      );
      input.classList.toggle("suspect", suspectValues.includes(column.name));
      if (column.kind === "note") input.title = text;
      if (column.kind === "measured") Object.assign(input, expectation(expected, column.name));
    }
    if (!row.id) return;
    const [badge, why] = line.querySelector(".status").children;
    setBadge(
      badge,
      onFront ? { label: "On the front", tone: "good" } : (USES[use] ?? { label: "", tone: "" }),
    );
    const doubt = suspectValues.length ? `Check ${listed(suspectValues)}: it may be mistyped.` : "";
    setText(why, [doubt, row.excluded ? "" : reason].filter(Boolean).join(" "));
    why.className = doubt ? "bad-text" : "";
  }

  #typed = ({ target: input }) => {
    const text = input.type === "checkbox" ? (input.checked ? "yes" : "") : input.value;
    const row = this.#seen.get(input);
    if (!row.id) return this.#setDraft({ ...this.#draft, [input.name]: text });
    this.#session.typing = this.#session.type(row, input.name, text);
    if (input.type === "checkbox") this.#left();
  };

  #left = () => {
    if (!this.#session.typing) return;
    this.#session.typing = null;
    this.#session.save();
    // Not at once, since the focus also leaves a row while a drawing removes it.
    queueMicrotask(this.#session.onChange);
  };

  #pressed = (event) => {
    const { target: input, key, shiftKey } = event;
    const line = input.closest("tr");
    if (key === "Escape") this.#session.discard(this.#session.editOf(line.dataset.key, input.name));
    // In a column of options, the arrows belong to its list.
    if (!STEPS[key] || (input.list && key !== "Enter") || event.isComposing) return;
    event.preventDefault();
    if (key === "Enter" && line.dataset.key === NEW) return this.#listener.attempt(this.#addDraft);
    this.#left();
    const next = this.#body.rows[line.sectionRowIndex + (shiftKey ? -1 : 1) * STEPS[key]];
    if (!next) return;
    inputOf(next, input.name).focus();
    inputOf(next, input.name).select();
  };

  /** A block of cells fills the table from the cursor on, and adds the rows that it needs. */
  #pasted = (event) => {
    const text = event.clipboardData.getData("text/plain");
    const block = pastedBlock(text);
    if (block.flat().length < 2) return;
    event.preventDefault();
    const session = this.#session;
    const { values, own } = parts(session.fields);
    if (hasHeadings(text, values)) return this.#listener.onTable(text);
    const start = event.target.closest("tr").sectionRowIndex;
    const rows = [...this.#body.rows]
      .slice(start, -1)
      .map((line) => this.#seen.get(line.querySelector("input")));
    this.#listener.attempt(async () => {
      const lines = laidOut(block, [...values, own[0]], event.target.name);
      const added = lines.slice(rows.length).map((texts) => this.#newRow(texts));
      lines.slice(0, rows.length).forEach((texts, i) => {
        for (const [key, cell] of Object.entries(texts)) session.type(rows[i], key, cell);
      });
      session.onChange();
      await session.save();
      if (added.length) await session.add(added);
    });
  };

  #newRow(texts) {
    const { fields } = this.#session;
    const missing = fields.filter(({ kind, key }) => kind === "variable" && !texts[key]?.trim());
    if (missing.length) {
      throw new Error(`A new experiment needs its ${listed(missing.map(({ name }) => name))}.`);
    }
    return fields.reduce(
      (row, column) => (texts[column.key] ? withCell(row, column, texts[column.key]) : row),
      {},
    );
  }

  #addDraft = async () => {
    const [session, draft] = [this.#session, this.#draft];
    if (this.#adding) return;
    const row = this.#newRow(draft);
    this.#adding = true;
    await session.add([row]).finally(() => (this.#adding = false));
    if (draft === this.#draft) this.#setDraft({});
    session.onChange();
  };

  #setDraft(draft) {
    this.#draft = draft;
    keep(this.#draftKey, Object.values(draft).some(Boolean) ? draft : null);
  }
}

const inputOf = (line, key) => [...line.querySelectorAll("input")].find(({ name }) => name === key);

/** The status stands between a row's values and what the user says about it. */
const parts = (fields) => ({ values: fields.slice(0, -3), own: fields.slice(-3) });

function expectation(prediction, name) {
  const [x, low, high] = ["values", "lowest", "highest"].map((part) =>
    valueNamed(prediction?.[part], name),
  );
  if (x === undefined) return { placeholder: "", title: "" };
  const title = `The models' 90% interval is ${value(low, 3)} to ${value(high, 3)}.`;
  return { placeholder: `expect ${value(x, 3)}`, title };
}
