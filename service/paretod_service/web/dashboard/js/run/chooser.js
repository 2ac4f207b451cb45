// Keeps the picks and the region up to date by asking the server.

import { callPatiently } from "../api.js";
import { readSolution } from "../messages.js";
import { coalesced, sleep } from "../pacing.js";
import { METHODS } from "./preference.js";

const LONGEST_REST_MILLISECONDS = 1000;

export const canPickFrom = (front) => front.solutions.length > 0 && !front.noneFeasible;

export class Chooser {
  picks = {}; // A solution for each method.
  region = []; // Of the highlighted method.
  warnings = [];
  fault = "";
  #source = null;
  #controls;
  #signal;
  #onAnswer;

  constructor(signal, onAnswer) {
    this.#signal = signal;
    this.#onAnswer = onAnswer;
  }

  /** `source` is the request's runId or front, or null when there is nothing to pick from. */
  update(source, controls) {
    this.#source = controls.fault ? null : source;
    this.#controls = controls;
    this.#updatePicks();
    this.#updateRegion();
  }

  #ask(preference) {
    return callPatiently("SelectSolution", { ...this.#source, preference }, this.#signal);
  }

  #updatePicks = coalesced(async () => {
    const controls = this.#controls;
    const methods = this.#source ? Object.keys(METHODS) : [];
    const highlighted = methods.indexOf(controls.method);
    const ask = (method) => this.#ask({ ...controls.preference(method), dispersion: undefined });
    try {
      const answers = await Promise.all(methods.map(ask));
      const picks = answers.map((answer, i) => [methods[i], readSolution(answer.solution)]);
      this.picks = Object.fromEntries(picks);
      this.warnings = answers[highlighted]?.warnings ?? [];
      this.fault = controls.fault;
    } catch (error) {
      Object.assign(this, { picks: {}, warnings: [], fault: error.message });
    }
    this.#onAnswer();
  });

  /** A region can be megabytes. It is asked for apart, with rests, so the picks do not wait. */
  #updateRegion = coalesced(async () => {
    const started = performance.now();
    // Whatever is refused here is refused for the picks too, which say so.
    const answer = this.#source && (await this.#ask(this.#controls.preference()).catch(() => null));
    this.region = (answer?.region ?? []).map((member) => readSolution(member.solution));
    this.#onAnswer();
    await sleep(Math.min(performance.now() - started, LONGEST_REST_MILLISECONDS), this.#signal);
  });
}
