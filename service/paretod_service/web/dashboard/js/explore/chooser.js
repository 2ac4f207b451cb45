// Keeps the picks and the region up to date by asking the server.

import { callPatiently } from "../api.js";
import { readDesign, readNotices, wireNumber } from "../messages.js";
import { coalesced, sleep } from "../pacing.js";
import { inPageTerms } from "../trouble.js";
import { METHODS } from "./preference.js";
import { requirementMessage } from "./requirements.js";

const LONGEST_REST_MILLISECONDS = 1000;
const MANY_DESIGNS = 1000;

export const canPickFrom = (front) => front.solutions.length > 0 && !front.noneFeasible;

/**
 * A request's source and requirements. A front that is sent carries only the columns that are
 * required, as variables, since it goes with every move of a slider.
 */
function sourceOf({ runId, front }, requirements) {
  let active = requirements.filter((requirement) => requirement.active);
  if (runId) return { source: { runId }, requirements: active.map(requirementMessage) };
  active = active.filter(({ column }) => column.raw(front.solutions[0]) !== undefined);
  const extra = active.map(({ column }) => column).filter(({ kind }) => kind !== "objective");
  const sent = {
    objectiveNames: front.objectiveNames,
    maximize: front.maximize,
    log: front.log,
    variableNames: extra.map(({ path }) => path),
    variableOptions: extra.flatMap(({ path, options }) =>
      options ? { variable: path, options } : [],
    ),
    solutions: front.solutions.map((design) => ({
      objectives: design.objectives,
      variables: extra.map((column) => wireNumber(column.of(design))),
    })),
  };
  return { source: { front: sent }, requirements: active.map(requirementMessage) };
}

export class Chooser {
  picks = {}; // A design for each method.
  region = []; // These three are of the highlighted method.
  /** @type {any} Its SelectSolutionResponse. */
  answer = {};
  notices = [];
  fault = "";
  #question = null;
  #signal;
  #onAnswer;

  constructor(signal, onAnswer) {
    this.#signal = signal;
    this.#onAnswer = onAnswer;
  }

  /** `origin` has the front, and its runId if the server holds it. */
  update(origin, controls, requirements) {
    const crossed = requirements.find(({ low, high }) => low > high);
    const fault = crossed ? `The least ${crossed.column.label} is above the most.` : controls.fault;
    this.#question = {
      origin,
      controls,
      requirements,
      fault,
      possible: !fault && canPickFrom(origin.front),
    };
    this.#updatePicks();
    this.#updateRegion();
  }

  /** Why the choices as they stand give no pick, or "". It needs no answer from the server. */
  get obstacle() {
    return this.#question?.fault ?? "";
  }

  /** Returns a function that asks about one method, and one that reads a design in the answer. */
  #asker() {
    const { origin, controls } = this.#question;
    const { source, requirements } = sourceOf(origin, this.#question.requirements);
    const ask = (method, changes, trades) => {
      const preference = { ...controls.preference(method), requirements, ...changes };
      return callPatiently("SelectSolution", { ...source, preference, trades }, this.#signal);
    };
    const read = ({ index, solution }) =>
      origin.runId ? readDesign(solution, index) : origin.front.solutions[index];
    return { ask, read };
  }

  #updatePicks = coalesced(async () => {
    const question = this.#question;
    const { origin, controls, fault, possible } = question;
    const show = (answered) => {
      Object.assign(this, { picks: {}, answer: {}, notices: [], fault }, answered);
      this.#onAnswer();
    };
    if (!possible) return show({});
    const { ask, read } = this.#asker();
    const chosen = controls.method;
    // A large front takes long to send, so the other methods wait until a slider comes to rest.
    const slow = !origin.runId && origin.front.solutions.length > MANY_DESIGNS;
    const others = Object.keys(METHODS).filter((method) => method !== chosen);
    const answers = {};
    const fetchPick = async (method) => {
      answers[method] = await ask(method, { dispersion: undefined }, method === chosen);
    };
    try {
      for (const methods of slow ? [[chosen], others] : [[chosen, ...others]]) {
        await Promise.all(methods.map(fetchPick));
        const notices = readNotices(answers[chosen]);
        const picks = Object.entries(answers).map(([method, answer]) => [method, read(answer)]);
        show({ picks: Object.fromEntries(picks), answer: answers[chosen], notices });
        if (question !== this.#question) return;
      }
    } catch (error) {
      show({ fault: inPageTerms(error.message) });
    }
  });

  /** A region can be megabytes. It is asked for apart, with rests, so the picks do not wait. */
  #updateRegion = coalesced(async () => {
    const started = performance.now();
    let region = [];
    if (this.#question.possible) {
      const { ask, read } = this.#asker();
      // Whatever is refused here is refused for the picks too, which say so.
      const answer = await ask(this.#question.controls.method, {}, false).catch(() => null);
      region = answer?.region.map(read) ?? [];
    }
    this.region = region;
    this.#onAnswer();
    await sleep(Math.min(performance.now() - started, LONGEST_REST_MILLISECONDS), this.#signal);
  });
}
