// A campaign's front, explored as a run's is.

import { byId, element, fromTemplate, notice, onPress, setChildren, setText } from "../dom.js";
import { carriedOver } from "../explore/carry.js";
import { Explorer } from "../explore/explorer.js";
import { Link } from "../link.js";
import { namesOf, readFront } from "../messages.js";
import { campaignLink } from "../routes.js";
import { steeringPreference } from "../run/steer.js";
import { inPageTerms, reporter } from "../trouble.js";
import { optionPlace, valueNamed } from "./cells.js";
import { suggest } from "./experiments.js";

const STATUSES = {
  ROW_USE_MEASURED: "dominated",
  ROW_USE_MODELS_ONLY: "apart",
  ROW_USE_FAILED: "failed",
  ROW_USE_PENDING: "pending",
};
const noun = "Experiment";

export class ChooseTab {
  #session;
  #signal;
  #review = null;
  #open = null;

  /** @param {import("./session.js").Session} session */
  constructor(session, signal) {
    [this.#session, this.#signal] = [session, signal];
    signal.addEventListener("abort", () => this.#open?.leaving.abort());
  }

  draw() {
    const { review, id } = this.#session;
    if (!review || this.#review === (this.#review = review)) return;
    const front = readFront(review.front);
    front.solutions.forEach((design, i) => Object.assign(design, { id: review.frontIds[i], noun }));
    if (String(namesOf(front)) !== String(this.#open && namesOf(this.#open.front)))
      this.#explore(front);
    setChildren(
      byId("notes"),
      (review.warnings ?? []).map((text) => notice("warn", inPageTerms(text))),
    );
    setText(
      byId("front-empty"),
      front.solutions.length ? "" : "The front needs an experiment with all its results.",
    );
    this.#open.explorer.show({
      front,
      total: front.solutions.length,
      title: review.of.problem.name ?? "campaign",
      reported: () => ({ campaignId: id }),
      others: Object.groupBy(otherDesigns(review, front), ({ status }) => status),
    });
  }

  /** The controls are made for one set of columns, so other columns need new ones. */
  #explore(front) {
    const [session, before, leaving] = [this.#session, this.#open, new AbortController()];
    before?.leaving.abort();
    byId("explored").replaceChildren(fromTemplate("explorer"));
    byId("pick-card").append(fromTemplate("suggest-near"));
    byId("report").replaceWith(element("button", { id: "report" }, "Report"));
    const query = before ? carriedOver(before.link, before.front, front) : undefined;
    const link = new Link(leaving.signal, query);
    const remember = () => (session.query = link.query());
    link.onChange(remember);
    remember();
    const explorer = new Explorer(
      link,
      leaving.signal,
      () => (byId("suggest").disabled = !explorer.pick),
    );
    const near = async () => {
      await suggest(session, byId("count"), steeringPreference(explorer));
      if (!this.#signal.aborted) location.hash = campaignLink(session.id);
    };
    onPress(byId("suggest"), near, reporter(byId("suggest-trouble")));
    this.#open = { front, link, explorer, leaving };
  }
}

/** The rows that are in use and not on the front. */
function otherDesigns({ rows = [], of: { experiments } }, front) {
  return rows.flatMap(({ id, use, onFront, computed, reason = "" }, i) => {
    if (onFront || !STATUSES[use]) return [];
    const { values, options, note = "" } = experiments[i];
    const read = (name) =>
      front.options.has(name)
        ? optionPlace(front.options.get(name), valueNamed(options, name)) + 1 || NaN
        : Number(valueNamed(values, name) ?? valueNamed(computed, name));
    const [variables, objectives, constraints, outputs] = [
      "variable",
      "objective",
      "constraint",
      "output",
    ].map((kind) => front[`${kind}Names`].map(read));
    const error = use === "ROW_USE_FAILED" ? note || "It failed." : reason;
    return { id, noun, status: STATUSES[use], error, variables, objectives, constraints, outputs };
  });
}
