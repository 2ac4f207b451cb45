// Changes a campaign's problem. Its results stay, and follow their names.

import { byId, element } from "../dom.js";
import { campaignLink } from "../routes.js";
import { keep, recall } from "../storage.js";
import { ProblemForm } from "./problem-form.js";
import { followed, rowsOf } from "./problem-rows.js";

const statement = (campaign) => JSON.stringify([campaign?.problem, campaign?.noisy]);
const same = (a, b) => statement(a) === statement(b);

export class ProblemTab {
  #session;
  #signal;
  #key;
  #form;
  #discard = element("button", {}, "Discard these changes");
  #base = null; // The campaign whose problem the form started from.
  #edited = false;

  /** @param {import("./session.js").Session} session */
  constructor(session, signal) {
    [this.#session, this.#signal, this.#key] = [session, signal, `form.${session.id}`];
    this.#form = new ProblemForm(byId("form"), {
      label: "Save the problem",
      hasRows: () => session.rows.length > 0,
      onEdit: (form) => this.#setDraft({ form, base: this.#base }),
      onSave: (made) => this.#save(made),
    });
    byId("save").after(this.#discard);
    this.#discard.addEventListener("click", () => {
      this.#setDraft(null);
      this.#base = null;
      this.draw();
      byId("save").focus();
    });
  }

  draw() {
    const { stored } = this.#session;
    if (this.#edited || same(stored, this.#base)) return;
    const draft = recall(this.#key);
    this.#base = draft?.base ?? stored;
    this.#form.show(draft?.form ?? rowsOf(stored));
    this.#setDraft(draft);
  }

  #setDraft(draft) {
    keep(this.#key, draft);
    this.#edited = Boolean(draft);
    this.#discard.hidden = !draft;
  }

  async #save(made) {
    const session = this.#session;
    await session.save();
    // From the latest table, a renaming reaches rows that came since. Else the server must merge.
    const base = same(session.stored, this.#base) ? session.stored : this.#base;
    try {
      await session.update(
        {
          problem: made.problem,
          noisy: made.noisy,
          experiments: followed(base.experiments ?? [], made),
        },
        base,
      );
    } catch (error) {
      if (error.code !== "aborted") throw error;
      this.#base = session.stored;
      const choice =
        "Save again to put your whole problem in place of theirs, or discard your changes.";
      throw new Error(`Someone else has changed the same part meanwhile. ${choice}`);
    }
    this.#setDraft(null);
    if (!this.#signal.aborted) location.hash = campaignLink(session.id);
  }
}
