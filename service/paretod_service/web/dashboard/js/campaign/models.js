// What a campaign's models have learnt, and what they expect of any design.

import { byId } from "../dom.js";
import { columnsOf } from "../explore/columns.js";
import { readFront } from "../messages.js";
import { Explanations } from "../models/explanations.js";
import { Predictor } from "../models/predictor.js";

export class ModelsTab {
  #session;
  #explanations;
  #predictor;
  #review = null;

  /** @param {import("./session.js").Session} session */
  constructor(session, signal) {
    this.#session = session;
    this.#explanations = new Explanations(byId("explanations"), signal);
    this.#predictor = new Predictor(byId("predictor"), { campaignId: session.id }, signal);
  }

  draw() {
    const { review, id } = this.#session;
    if (!review || this.#review === (this.#review = review)) return;
    this.#explanations.explain({ campaignId: id });
    this.#predictor.offer(columnsOf(readFront(review.front)));
    this.#predictor.forget(); // It came from other results.
  }
}
