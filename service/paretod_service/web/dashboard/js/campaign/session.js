// One campaign as this browser knows it: the stored revision, and what is typed and not yet stored.

import { call, callOnce, callPatiently } from "../api.js";
import { sleep } from "../pacing.js";
import { keep, recall, setAtRisk } from "../storage.js";
import { authorName } from "./author.js";
import { cellText, fieldsOf, withCell } from "./cells.js";

const POLL_MILLISECONDS = 2000;

/**
 * @typedef {object} Edit What was typed into one cell. It is dropped only once it is stored.
 * @property {any} row The experiment as it was when the typing began.
 * @property {string} key The column's.
 * @property {string} text
 */

const updateRequest = ({ campaignId, revision, experiments, noisy }, changes) => ({
  campaign: { campaignId, revision, experiments, noisy, ...changes },
});

export class Session {
  /** @type {any} The latest Campaign, with its history. */
  stored = null;
  /** @type {any} Its Review, once that has come. */
  review = null;
  /** @type {import("./cells.js").Field[]} */
  fields = [];
  /** @type {Edit[]} */
  edits;
  /** @type {Edit | null} It is still being typed. */
  typing = null;
  /** @type {any} Why the campaign cannot be read or saved just now. */
  trouble = null;
  /** @type {{text: string, notices?: any[], revision: string, first?: string} | null} What the last suggestion or import did. */
  news = null;
  query = ""; // What was chosen on the front, for when its tab is opened again.
  onChange = () => {};
  #key;
  #adding = null;
  #queue = Promise.resolve();

  constructor(campaignId) {
    this.id = campaignId;
    this.#key = `edits.${campaignId}`;
    this.edits = recall(this.#key) ?? [];
  }

  get rows() {
    return this.stored.experiments ?? [];
  }

  /** Keeps up with other people's changes, and stores whatever still waits. */
  async follow(signal) {
    while (!signal.aborted && this.trouble?.code !== "not_found") {
      if (!document.hidden) await this.save();
      await sleep(POLL_MILLISECONDS, signal);
    }
  }

  editOf(id, key) {
    return this.edits.find((edit) => edit.row.id === id && edit.key === key);
  }

  /** `row` is the one that the user sees, which may be older than the stored one. */
  type(row, key, text) {
    const edit = { row: this.editOf(row.id, key)?.row ?? row, key, text };
    this.#setEdits([...this.edits.filter((each) => each !== this.editOf(row.id, key)), edit]);
    return edit;
  }

  discard(edit) {
    this.#setEdits(this.edits.filter((each) => each !== edit));
    this.onChange();
  }

  /** Stores an edit even though someone else has changed its cell, or removed its row. */
  async insist(edit) {
    const present = this.rows.find(({ id }) => id === edit.row.id);
    if (present) edit.row = present;
    else await this.update({ experiments: [...this.rows, edit.row] });
    await this.save();
  }

  /** @returns {{reason: string, contested?: boolean} | null} What keeps an edit from being stored. */
  obstacle({ row, key, text }) {
    const column = this.fields.find((each) => each.key === key);
    if (!column) return { reason: `You typed “${text}”, but its column is gone.` };
    let mine;
    try {
      mine = cellText(withCell(row, column, text), column);
    } catch (error) {
      return { reason: error.message };
    }
    const present = this.rows.find(({ id }) => id === row.id);
    const theirs = present && cellText(present, column);
    if (theirs === cellText(row, column) || theirs === mine) return null;
    const what = present ? `changed it to “${theirs}”` : "removed the row";
    return { reason: `You typed “${text}”, and meanwhile someone ${what}.`, contested: true };
  }

  /** Reads the latest revision, and stores the edits that can be, as one more. */
  save() {
    const attempt = () => this.#inTurn(() => this.#save());
    return attempt()
      .catch((error) => (error.code === "aborted" ? attempt() : Promise.reject(error)))
      .then(
        () => null,
        (error) => error,
      )
      .then((error) => {
        const changed = error?.message !== this.trouble?.message;
        this.trouble = error;
        if (changed) this.onChange();
      });
  }

  /** Makes a revision from `base`. The server keeps what others have changed since. */
  update(changes, base = this.stored) {
    return this.change("UpdateCampaign", updateRequest(base, changes));
  }

  /** If the answer is lost, adding the same rows again adds them once, whatever was read since. */
  async add(rows) {
    if (this.#adding?.text !== JSON.stringify(rows)) {
      this.#adding = { text: JSON.stringify(rows), base: this.stored };
    }
    const { base } = this.#adding;
    await this.update({ experiments: [...(base.experiments ?? []), ...rows] }, base);
    this.#adding = null;
  }

  undo(undoRevision) {
    return this.change("UpdateCampaign", { campaign: { campaignId: this.id }, undoRevision });
  }

  /** Any call that makes a revision. Its answer comes once that revision has been read. */
  change(method, request) {
    return this.#inTurn(() => this.#change(method, request));
  }

  /** Calls go one at a time, so that each starts from what the last one left. */
  #inTurn(work) {
    const done = this.#queue.then(work);
    this.#queue = done.catch(() => {});
    return done;
  }

  async #change(method, request) {
    const answer = await callOnce(method, { ...request, author: authorName() });
    await this.#read().catch(() => {}); // The change is made, and the next poll will show it.
    return answer;
  }

  async #save() {
    await this.#read();
    const ready = this.edits.filter((edit) => edit !== this.typing && !this.obstacle(edit));
    if (!ready.length) return;
    const typedInto = (row, { key, text }) =>
      withCell(
        row,
        this.fields.find((each) => each.key === key),
        text,
      );
    const byRow = Map.groupBy(ready, ({ row }) => row.id);
    const experiments = this.rows.map((row) => (byRow.get(row.id) ?? []).reduce(typedInto, row));
    const differs = (row, i) =>
      this.fields.some((each) => cellText(row, each) !== cellText(this.rows[i], each));
    if (experiments.some(differs)) {
      await this.#change("UpdateCampaign", updateRequest(this.stored, { experiments }));
    }
    // What was typed over a cell while it was being stored follows on from what was stored.
    const rest = this.edits.filter((edit) => !ready.includes(edit));
    for (const edit of rest) {
      const earlier = byRow.get(edit.row.id)?.find(({ key }) => key === edit.key);
      if (earlier) edit.row = typedInto(edit.row, earlier);
    }
    this.#setEdits(rest);
    this.onChange();
  }

  async #read() {
    const campaignId = this.id;
    if (
      this.stored &&
      (await call("GetCampaign", { campaignId })).revision === this.stored.revision
    )
      return;
    const stored = await call("GetCampaign", { campaignId, history: true });
    [this.stored, this.fields] = [stored, fieldsOf(stored.problem)];
    this.onChange();
    this.#readReview(stored);
  }

  /** A review may fit models, so typing does not wait for it. */
  async #readReview(stored) {
    const { problem, experiments } = stored;
    const review = await callPatiently("ReviewExperiments", { problem, experiments }).catch(
      (error) => ({ warnings: [`The table could not be reviewed: ${error.message}`] }),
    );
    if (stored !== this.stored) return;
    this.review = { ...review, of: stored };
    this.onChange();
  }

  #setEdits(edits) {
    this.edits = edits;
    keep(this.#key, edits.length ? edits : null);
    setAtRisk(this.#key, edits.length > 0);
  }
}
