// A campaign's revisions, any of which can be undone.

import { byId, element, keepChildren, onPress } from "../dom.js";
import { moment } from "../format.js";
import { reporter } from "../trouble.js";

export const revisionLine = ({ author, time, summary = "" }) =>
  `Last change${author ? ` by ${author}` : ""}, ${moment(new Date(time))}: ${summary}`;

export class HistoryTab {
  #session;

  /** @param {import("./session.js").Session} session */
  constructor(session) {
    this.#session = session;
  }

  draw() {
    const revisions = new Map(this.#session.stored.history.map((each) => [each.revision, each]));
    keepChildren(byId("revisions"), [...revisions.keys()], (key) => this.#line(revisions.get(key)));
  }

  #line({ revision, author = "", time, summary = "" }) {
    const trouble = element("p", { className: "notice bad", role: "alert", hidden: true });
    const undo = element(
      "button",
      { className: "small", ariaLabel: `Undo revision ${revision}` },
      "Undo",
    );
    undo.hidden = revision === "1";
    onPress(undo, () => this.#session.undo(revision), reporter(trouble));
    const when = new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
    return element(
      "li",
      {},
      element("b", {}, revision),
      element(
        "div",
        {},
        summary,
        element("p", { className: "hint" }, `${author || "Unnamed"} · ${when}`),
      ),
      undo,
      trouble,
    );
  }
}
