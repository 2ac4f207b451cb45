// Plays back the history that the server keeps of a run that has ended.

import { stream } from "../api.js";
import { byId, onPress, setText } from "../dom.js";
import { count } from "../format.js";
import { readSnapshot } from "../messages.js";

const WHOLE_MILLISECONDS = 5000;
const SLOWEST_FRAME_MILLISECONDS = 700;

export class Replay {
  #slider = byId("frame");
  #button = byId("play");
  #frames = [];
  #timer = null;
  #onMove;

  constructor(runId, signal, onMove, onError) {
    this.#onMove = onMove;
    const toggle = async () => {
      if (this.#timer) return this.#pause();
      if (!this.#frames.length) await this.#load(runId, signal);
      this.#play();
    };
    onPress(this.#button, toggle, onError);
    this.#slider.addEventListener("input", () => {
      this.#pause();
      this.#moveTo(this.#slider.valueAsNumber);
    });
    signal.addEventListener("abort", () => this.#pause());
  }

  /** The snapshot being shown, or null at the run's end. */
  get frame() {
    const at = this.#slider.valueAsNumber;
    return at < this.#frames.length - 1 ? this.#frames[at] : null;
  }

  /** A run that is resumed loses its replay until it ends again. */
  offer(available) {
    byId("replay").hidden = !available;
    if (available) return;
    this.#pause();
    this.#frames = [];
    this.#slider.hidden = true;
  }

  async #load(runId, signal) {
    const frames = [];
    for await (const message of stream("WatchRun", { runId }, signal)) {
      frames.push(readSnapshot(message));
    }
    this.#frames = frames;
    Object.assign(this.#slider, { hidden: false, max: frames.length - 1, value: 0 });
  }

  #play() {
    const pace = Math.min(SLOWEST_FRAME_MILLISECONDS, WHOLE_MILLISECONDS / this.#frames.length);
    this.#timer = setInterval(() => this.#moveTo(this.#slider.valueAsNumber + 1), pace);
    setText(this.#button, "Pause");
    this.#moveTo(this.frame ? this.#slider.valueAsNumber : 0);
  }

  #pause() {
    clearInterval(this.#timer);
    this.#timer = null;
    setText(this.#button, "Replay");
  }

  #moveTo(at) {
    this.#slider.value = at;
    this.#slider.ariaValueText = `after ${count(this.#frames[at].evaluations)} evaluations`;
    if (!this.frame) this.#pause();
    this.#onMove();
  }
}
