// A campaign's first tab: ask for a batch, and enter, import and export its results.

import { call, callPatiently } from "../api.js";
import {
  byId,
  element,
  notice,
  onPress,
  radios,
  replaceControls,
  setChildren,
  setText,
} from "../dom.js";
import { contentOf, download, fileName, onFiles } from "../files.js";
import { count, counted } from "../format.js";
import { readNotices } from "../messages.js";
import { coalesced } from "../pacing.js";
import { inPageTerms, reporter } from "../trouble.js";
import { Grid } from "./grid.js";
import { revisionLine } from "./history.js";

const ABOUT_ROWS = ["rows_not_used", "rows_off_front", "suspect_values"];
const EXPORTS = {
  csv: "text/csv",
  xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
};

/** Adds a batch as pending rows, after the results that were just typed. */
export async function suggest(session, input, preference = undefined) {
  if (!input.validity.valid) throw new Error("Ask for 1 to 100 experiments.");
  await session.save();
  const request = { campaignId: session.id, count: input.valueAsNumber, preference };
  const { experiments = [], notices } = await session.change("Suggest", request);
  const text = `Added ${counted(experiments.length, "experiment")} to run.`;
  session.news = { text, notices, revision: session.stored.revision, first: experiments[0]?.id };
  return experiments;
}

export class ExperimentsTab {
  #session;
  #signal;
  #grid;
  #expected = new Map();
  #predicted = null;
  #only = null; // The ids that were waiting when the user asked for those alone.
  #shown = "";
  #report = reporter(byId("table-trouble"));

  /** @param {import("./session.js").Session} session */
  constructor(session, signal) {
    [this.#session, this.#signal] = [session, signal];
    const attempt = (work) => work().then(() => this.#report(null), this.#report);
    const onTable = (text) => attempt(() => this.#import(new File([text], "the pasted cells")));
    this.#grid = new Grid(session, { onTable, attempt });
    onFiles([byId("import")], ([file]) => attempt(() => this.#import(file)), signal);
    onPress(byId("suggest"), () => this.#suggest(), reporter(byId("suggest-trouble")));
    for (const kind of Object.keys(EXPORTS)) {
      onPress(byId(`export-${kind}`), () => this.#export(kind), reporter(byId("trouble")));
    }
    onPress(byId("undo"), () => session.undo(byId("undo").value), this.#report);
    const choose = (key) => {
      this.#only = key === "all" ? null : new Set(this.#waiting().map(({ id }) => id));
      this.draw();
    };
    byId("which-rows").append(
      ...radios(
        "rows",
        [
          ["all", "All"],
          ["waiting", "Pending"],
        ],
        "all",
        choose,
      ),
    );
    signal.addEventListener("abort", () => (session.typing = null));
  }

  draw() {
    const session = this.#session;
    const { rows, review, news, stored } = session;
    this.#grid.draw(
      rows.filter(({ id }) => this.#only?.has(id) ?? true),
      this.#expected,
    );
    const facts = [counted(rows.length, "experiment")];
    if (review?.of === stored) {
      facts.push(
        `${count(review.used ?? 0)} teach the models`,
        `${count(this.#waiting().length)} pending`,
      );
      this.#predict();
    }
    setText(byId("row-counts"), rows.length ? facts.join(" · ") : "");
    byId("no-rows").hidden = rows.length > 0;
    const fresh = news?.revision === stored.revision ? news : null;
    // Each row says for itself why it is not used.
    const notices = [...(fresh?.notices ?? []), ...readNotices(review ?? {})];
    const warnings = new Set(
      notices.filter(({ code }) => !ABOUT_ROWS.includes(code)).map(({ message }) => message),
    );
    setChildren(byId("table-notes"), [
      ...(fresh ? [notice("live", fresh.text)] : []),
      ...[...warnings].map((text) => notice("warn", inPageTerms(text))),
    ]);
    const stuck = session.edits.filter((edit) => edit !== session.typing && session.obstacle(edit));
    this.#drawStuck(stuck);
    const [last] = stored.history;
    setText(
      byId("saved"),
      session.edits.length ? "Not saved yet." : `Saved. ${revisionLine(last)}`,
    );
    Object.assign(byId("undo"), {
      hidden: stored.history.length < 2 || session.edits.length > 0,
      value: last.revision,
    });
    // A new batch is brought into view once, whichever tab asked for it.
    if (news?.first) {
      session.news = { ...news, first: undefined };
      queueMicrotask(() => this.#grid.focus(news.first)); // After a change of tab has moved the focus.
    }
  }

  #waiting() {
    const { rows, review } = this.#session;
    const pending = (review?.rows ?? []).filter(({ use }) => use === "ROW_USE_PENDING");
    const ids = new Set(pending.map(({ id }) => id));
    return rows.filter(({ id }) => ids.has(id));
  }

  #drawStuck(edits) {
    const session = this.#session;
    const obstacles = edits.map((edit) => session.obstacle(edit));
    if (this.#shown === (this.#shown = JSON.stringify([edits, obstacles]))) return;
    const button = (words, onclick) => element("button", { className: "small", onclick }, words);
    const notes = edits.map((edit, i) => {
      const { reason, contested } = obstacles[i];
      const place = `${edit.key.replace(/^\S+ /, "")} of row ${edit.row.id}`;
      const mine = button("Keep mine", () => session.insist(edit).catch(this.#report));
      const drop = button(contested ? "Keep theirs" : "Discard", () => session.discard(edit));
      return notice(
        "bad",
        `The ${place} is not saved. ${reason} `,
        ...(contested ? [mine, " "] : []),
        drop,
      );
    });
    replaceControls(byId("unsaved"), notes);
  }

  #predict = coalesced(async () => {
    const { stored } = this.#session;
    if (this.#predicted === (this.#predicted = stored)) return;
    const { problem, experiments, noisy } = stored;
    const designs = this.#waiting();
    // With too few results there is nothing to expect, which is no fault.
    const { predictions = [] } = designs.length
      ? await callPatiently(
          "Predict",
          { problem, experiments, noisy, designs },
          this.#signal,
        ).catch(() => ({}))
      : {};
    this.#expected = new Map(predictions.map((each, i) => [designs[i].id, each]));
    if (!this.#signal.aborted) this.draw();
  });

  async #suggest() {
    const added = await suggest(this.#session, byId("count"));
    for (const { id } of added) this.#only?.add(id);
    if (!this.#signal.aborted) this.draw();
  }

  async #import(file) {
    const session = this.#session;
    await session.save();
    const base = session.stored;
    const request = {
      problem: base.problem,
      experiments: base.experiments,
      name: file.name,
      content: await contentOf(file),
    };
    const {
      experiments,
      added = 0,
      changed = 0,
      notices,
    } = await call("ImportExperiments", request);
    if (added || changed) await session.update({ experiments }, base);
    const text = `Read ${file.name}: ${counted(added, "new row")}, and ${count(changed)} changed.`;
    session.news = { text, notices, revision: session.stored.revision };
    session.onChange();
  }

  async #export(kind) {
    await this.#session.save();
    const { problem, experiments } = this.#session.stored;
    const { content } = await call("ExportExperiments", {
      problem,
      experiments,
      workbook: kind === "xlsx",
    });
    const bytes = Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
    download([bytes], fileName(problem.name ?? "campaign", kind), EXPORTS[kind], this.#signal);
  }
}
