// Keeps up with one run, through broken connections, restarts and resumes.

import { RETRY_MILLISECONDS, callPatiently, stream } from "../api.js";
import { isLive, readRun, readSnapshot } from "../messages.js";
import { sleep } from "../pacing.js";

// How often a run that has ended is checked for having been resumed or deleted elsewhere.
const ENDED_MILLISECONDS = 3000;

export class Follower {
  #runId;
  #listener;
  #sequence = 0;
  #paused = false;
  #round = new AbortController();

  /** The listener has onRun(run), onSnapshot(snapshot) and onTrouble(error or null). */
  constructor(runId, listener, signal) {
    this.#runId = runId;
    this.#listener = listener;
    signal.addEventListener("abort", () => this.refresh());
    document.addEventListener("visibilitychange", () => this.refresh(), { signal });
    this.#follow(signal);
  }

  /** Drops the stream or the wait, and looks at the run afresh. */
  refresh() {
    this.#round.abort();
  }

  /** While paused it makes no calls. */
  pause(paused) {
    this.#paused = paused;
    this.refresh();
  }

  async #follow(leaving) {
    while (!leaving.aborted) {
      this.#round = new AbortController();
      const { signal } = this.#round;
      // All of a browser's tabs share about six connections, so a hidden one holds none.
      let pause = ENDED_MILLISECONDS;
      try {
        if (!document.hidden && !this.#paused) pause = await this.#catchUp(signal);
      } catch (error) {
        // The sidebar reports a server that is away, and GetRun asks for a token.
        const passing = signal.aborted || ["unavailable", "unauthenticated"].includes(error.code);
        if (!passing) this.#listener.onTrouble(error);
        if (error.code === "not_found") return;
        pause = RETRY_MILLISECONDS;
      }
      await sleep(pause, signal);
    }
  }

  /** Returns how long to wait before looking again. */
  async #catchUp(signal) {
    const runId = this.#runId;
    const started = performance.now();
    const run = readRun(await callPatiently("GetRun", { runId }, signal));
    this.#listener.onRun(run);
    const before = this.#sequence;
    // A record with a large model in it takes long to send, and is asked for less often.
    const rest = Math.min(10, 1 + (performance.now() - started) / 200) * ENDED_MILLISECONDS;
    if (!isLive(run.state) && before >= run.latest.sequence) return rest;
    for await (const message of stream("WatchRun", { runId, afterSequence: before }, signal)) {
      signal.throwIfAborted(); // Snapshots that had already arrived outlast an abort.
      const snapshot = readSnapshot(message);
      this.#sequence = snapshot.sequence;
      this.#listener.onTrouble(null);
      this.#listener.onSnapshot(snapshot);
    }
    return this.#sequence > before ? 0 : RETRY_MILLISECONDS;
  }
}
