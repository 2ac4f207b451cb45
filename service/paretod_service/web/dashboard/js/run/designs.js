// What snapshots leave out: the whole front with its details, and a simulator's other designs.

import { callPatiently } from "../api.js";
import { readWholeFront } from "../explore/pages.js";
import { readDesign, readFront } from "../messages.js";
import { coalesced, sleep } from "../pacing.js";

const MOST_EVALUATIONS = 20_000;
const LEAST_REST_MILLISECONDS = 500;
// Reading takes at most a fifth of the time, so that a live run keeps the server to itself.
const REST_PER_WORK = 4;
// A reading that waited for a server that was away was no work.
const LONGEST_REST_MILLISECONDS = 5000;

export class RunDesigns {
  /** @type {{front: import("../messages.js").Front, sequence: number} | null} */
  whole = null;
  /** @type {import("../messages.js").Front | null} Known even before the front has a design. */
  names = null;
  /** @type {Record<string, import("../messages.js").Design[]>} By their status. */
  others = {};
  cut = false; // There are more evaluations than were read.
  #wanted = { front: false, evaluations: false, live: false };
  #read;
  #resting = new AbortController(); // The end of the run cuts a rest short.

  constructor(runId, signal, onChange, onError) {
    this.#read = coalesced(async () => {
      const [started, wanted] = [performance.now(), this.#wanted];
      try {
        const whole =
          wanted.front || wanted.evaluations ? await readWholeFront(runId, signal) : null;
        if (wanted.evaluations) await this.#readEvaluations(runId, signal, whole?.front);
        // A run that has just been taken up after a restart has no front for a moment.
        if (!whole?.front.solutions.length) this.whole = null;
        else if (whole.sequence !== this.whole?.sequence) this.whole = whole;
        this.names = whole?.front ?? this.names;
        onChange();
      } catch (error) {
        // While the run is live, the next reading may well succeed.
        if (!wanted.live && error.code !== "not_found") onError(error);
      }
      const due = Math.max(LEAST_REST_MILLISECONDS, REST_PER_WORK * (performance.now() - started));
      const rest = Math.min(due, LONGEST_REST_MILLISECONDS);
      if (wanted.live)
        await sleep(
          wanted.evaluations ? 2 * rest : rest,
          AbortSignal.any([signal, this.#resting.signal]),
        );
      // Designs are handed out between snapshots too.
      if (wanted.live && wanted.evaluations && !signal.aborted) this.#read();
    });
  }

  /** @param {{front: boolean, evaluations: boolean, live: boolean}} wanted */
  update(wanted) {
    if (!wanted.live) this.#resting.abort();
    else if (!this.#wanted.live) this.#resting = new AbortController();
    this.#wanted = wanted;
    if (wanted.front || wanted.evaluations) this.#read();
    else this.whole = null;
  }

  async #readEvaluations(runId, signal, front) {
    const [evaluations, pending] = [[], []];
    let [pageToken, names] = [undefined, null];
    do {
      const page = await callPatiently(
        "ListEvaluations",
        { runId, pageToken, pageSize: 5000, pending: true },
        signal,
      );
      evaluations.push(...(page.evaluations ?? []));
      for (const candidate of page.pending ?? []) pending.push(candidate);
      [pageToken, names] = [page.nextPageToken, names ?? readFront(page)];
    } while (pageToken && evaluations.length < MOST_EVALUATIONS);
    this.cut = Boolean(pageToken);
    const statusOf = judge(front ?? names, Boolean(front));
    const designs = evaluations.flatMap((told) => {
      const design = { ...readDesign(told), id: told.id, error: told.error ?? "" };
      const status = statusOf(design);
      const error = design.error || (status === "failed" ? "A value was NaN or infinite." : "");
      return status ? { ...design, status, error } : [];
    });
    const waiting = pending.map((each) => ({
      ...readDesign(each),
      id: each.id,
      status: "pending",
    }));
    this.others = Object.groupBy(designs.concat(waiting), ({ status }) => status);
  }
}

/** Returns a function that gives an evaluated design's status, or null if it is on the front. */
function judge({ solutions, maximize, tolerances }, frontKnown) {
  const onFront = new Set(solutions.map(({ variables }) => String(variables)));
  const beats = (a, b) =>
    a.every((x, i) => (maximize[i] ? x >= b[i] : x <= b[i])) && a.some((x, i) => x !== b[i]);
  return ({ variables, objectives, constraints, error }) => {
    if (error || ![...objectives, ...constraints].every(Number.isFinite)) return "failed";
    if (!frontKnown || onFront.has(String(variables))) return null;
    if (constraints.some((x, i) => x > (tolerances[i] ?? 0))) return "infeasible";
    return solutions.some((design) => beats(design.objectives, objectives)) ? "dominated" : "spare";
  };
}
