// What a campaign's models have learnt, and what they expect of any design.

import { byId } from "../dom.js";
import { Explanations } from "../models/explanations.js";
import { Predictor } from "../models/predictor.js";

export class ModelsTab {
  #session;
  #explanations;
  #predictor;
  #stored = null;

  /** @param {import("./session.js").Session} session */
  constructor(session, signal) {
    this.#session = session;
    this.#explanations = new Explanations(byId("explanations"), signal);
    this.#predictor = new Predictor(byId("predictor"), { campaignId: session.id }, signal);
  }

  draw() {
    const { stored, id } = this.#session;
    if (this.#stored === (this.#stored = stored)) return;
    this.#explanations.explain({ campaignId: id });
    this.#predictor.offer(stored.problem);
    byId("prediction").replaceChildren(); // It came from other results.
  }
}
