// Edits a run file, checks it while it is typed, and starts it.

import { callPatiently, createRun } from "../api.js";
import {
  byId,
  definitions,
  element,
  mount,
  notice,
  onChoose,
  onPress,
  removeButton,
  setChildren,
} from "../dom.js";
import { contentOf, onFiles } from "../files.js";
import { count, duration } from "../format.js";
import { coalesced } from "../pacing.js";
import { runLink } from "../routes.js";
import { reporter } from "../trouble.js";
import { currentDraft, keepEdit, setCurrent } from "./drafts.js";
import { draftExamples, readExamples } from "./examples.js";
import { ModelCard, isModelFile } from "./model.js";
import { MODEL_SETTINGS, STARTER, readText, specText } from "./run-file.js";
import { Sheet } from "./sheet.js";

const PAUSE_MILLISECONDS = 500;
const MOST_MODEL_MEBIBYTES = 45; // In base 64, that is what a request may hold.

/** Opens on the example of that name, or else on the draft. */
export async function showEditor(signal, example) {
  const editor = new Editor(signal);
  await editor.offerExamples();
  if (example) editor.loadExample(example);
}

/** Opens on the spec of an earlier run. */
export async function showCopy(signal, runId) {
  const editor = new Editor(signal);
  try {
    const { spec } = await callPatiently("GetRun", { runId }, signal);
    if (!spec)
      throw new Error("That run's problem is too large to edit here. Open its file instead.");
    editor.load({ text: specText(spec) });
  } catch (error) {
    editor.report(error);
  }
  await editor.offerExamples();
}

class Editor {
  report;
  /** @type {import("./drafts.js").Draft} */
  #draft;
  #aside = null;
  #examples = {};
  #signal;
  #sheet;
  #model;
  #pause;

  constructor(signal) {
    mount("editor-view", "New run");
    this.#signal = signal;
    this.report = reporter(byId("trouble"));
    this.#sheet = new Sheet(() => this.#edit({ text: this.#sheet.text }));
    this.#model = new ModelCard(signal, (model) => this.#edit({ model }));
    const open = (files) => this.#open(files).then(() => this.report(null), this.report);
    onFiles([byId("open"), byId("add-files")], open, signal);
    onChoose(byId("example"), (key) => this.loadExample(key));
    onPress(byId("start"), () => this.#start(), reporter(byId("start-trouble")));
    byId("undo").addEventListener("click", () => this.load(this.#aside));
    byId("run-file").addEventListener("keydown", (event) => {
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) byId("start").click();
    });
    this.#show(currentDraft() ?? { text: STARTER });
  }

  async offerExamples() {
    this.#examples = await readExamples(this.#signal);
    this.#listExamples();
  }

  loadExample(wanted) {
    const examples = Object.values(this.#examples).flat();
    const example = examples.find(({ key }) => key === wanted);
    if (example) this.load(example.draft);
  }

  /** What was typed is put aside, and stays under "Start from". */
  load(draft) {
    if (this.#signal.aborted) return;
    if (this.#draft.time) this.#aside = this.#draft;
    if (this.#aside?.text === draft.text) this.#aside = null;
    byId("aside").hidden = !this.#aside;
    this.#show(draft);
    setCurrent(draft);
    this.#listExamples();
    // From now on a reload, or Back from the run, brings the edited text and not its source.
    history.replaceState(null, "", "#/new");
  }

  #listExamples() {
    const drafts = draftExamples().filter(({ draft }) => draft.text !== this.#draft.text);
    const others = Object.entries(this.#examples).filter(([label]) => label !== "Your drafts");
    this.#examples = { "Your drafts": drafts, ...Object.fromEntries(others) };
    const groups = Object.entries(this.#examples)
      .filter(([, examples]) => examples.length)
      .map(([label, examples]) =>
        element("optgroup", { label }, ...examples.map((each) => new Option(each.label, each.key))),
      );
    byId("example").replaceChildren(new Option("Choose…", ""), ...groups);
  }

  #show(draft) {
    this.#sheet.text = draft.text;
    this.#draft = { ...draft, text: this.#sheet.text };
    this.#changed();
  }

  #edit(changes) {
    const earlier = this.#draft;
    this.#draft = { ...earlier, ...changes, time: Date.now() };
    keepEdit(earlier, this.#draft);
    this.#changed();
  }

  #changed() {
    const { files = {} } = this.#draft;
    const chips = Object.keys(files).map((name) => {
      const rest = Object.fromEntries(Object.entries(files).filter(([other]) => other !== name));
      return element(
        "li",
        {},
        name,
        removeButton(`Remove ${name}`, () => this.#edit({ files: rest })),
      );
    });
    byId("data-files").replaceChildren(...chips);
    byId("plan").ariaBusy = "true";
    clearTimeout(this.#pause);
    this.#pause = setTimeout(this.#check, PAUSE_MILLISECONDS);
  }

  /** A run file or a model replaces the text. Any other file is data for it. */
  async #open(files) {
    const starts = await Promise.all(files.map((file) => readText(file.slice(0, 4096))));
    const isRunFile = (file) =>
      /\.(ya?ml|json)$/i.test(file.name) || /^problem:/m.test(starts[files.indexOf(file)]);
    const [runFile, model] = [files.find(isRunFile), files.find(isModelFile)];
    const data = {};
    for (const file of files) {
      if (!isRunFile(file) && !isModelFile(file)) data[file.name] = await contentOf(file);
    }
    const all = { ...this.#draft.files, ...data };
    if (model) {
      const content = await contentOf(model, MOST_MODEL_MEBIBYTES);
      this.load({ text: MODEL_SETTINGS, model: { name: model.name, content } });
    } else if (runFile) {
      const text = await readText(runFile);
      const used = Object.entries(all).filter(([name]) => name in data || text.includes(name));
      this.load({ text, files: Object.fromEntries(used) });
    } else this.#edit({ files: all });
  }

  /**
   * The spec, and the guesses that were made about its data files.
   * @param {import("./drafts.js").Draft} draft
   */
  async #parse({ text, files = {}, model }) {
    const problem = await this.#model.problemOf(model);
    const { spec = {}, warnings = [] } = await callPatiently(
      "ParseRunFile",
      { text, files },
      this.#signal,
    );
    if (problem && spec.problem) {
      throw new Error(`The text has a problem, and so has ${model.name}. Remove one of them.`);
    }
    return { spec: problem ? { ...spec, problem } : spec, warnings };
  }

  #check = coalesced(async () => {
    const draft = this.#draft;
    let [parts, fault] = [null, null];
    if (this.#signal.aborted) return;
    try {
      const { spec, warnings } = await this.#parse(draft);
      parts = describePlan(await callPatiently("PlanRun", { spec }, this.#signal), warnings);
    } catch (error) {
      fault = error;
    }
    if (draft === this.#draft && !this.#signal.aborted) this.#showVerdict(parts, fault);
  });

  #showVerdict(parts, fault) {
    this.#sheet.showFault(fault);
    setChildren(byId("plan"), parts ?? [notice("bad", "This cannot run yet.")]);
    byId("plan").ariaBusy = "false";
  }

  async #start() {
    try {
      const runId = await createRun((await this.#parse(this.#draft)).spec);
      if (!this.#signal.aborted) location.hash = runLink(runId);
    } catch (error) {
      // Only a mistake in the file is shown under it. Other refusals stand by the button.
      if (error.code !== "invalid_argument") throw error;
      this.#showVerdict(null, error);
      this.#sheet.goToFault();
    }
  }
}

function describePlan(plan, warnings) {
  const seconds = (x) => (x < 1 ? "under a second" : `about ${duration(x)}`);
  const rows = [
    ["Grid points", plan.gridPoints, count],
    ["Generations", plan.generations, count],
    ["Evaluations", plan.evaluations, count],
    ["Time", plan.estimatedSeconds, seconds],
  ]
    .filter(([, amount]) => amount)
    .map(([term, amount, format]) => [term, format(Number(amount))]);
  return [
    notice("good", "Ready to run."),
    element("dl", { className: "facts", hidden: !rows.length }, ...definitions(rows)),
    ...[...warnings, ...(plan.warnings ?? [])].map((warning) => notice("warn", warning)),
    ...(plan.advice ?? []).map((advice) => notice("live", advice)),
  ];
}
