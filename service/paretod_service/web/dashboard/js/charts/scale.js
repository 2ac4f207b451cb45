// An axis: where values lie along it, from 0 to 1, and which round numbers mark it.

import { digitsFor, tick } from "../format.js";

const LONGEST_OPTION = 18; // Characters in a tick. The tooltip and the table have the whole name.

export class Scale {
  #start;
  #span;
  #options;

  /**
   * @param {{low: number, high: number}} range
   * @param {{log?: boolean, margin?: number, options?: string[]}} settings
   */
  constructor(range, { log = false, margin = 0, options } = {}) {
    this.range = range;
    this.log = log && range.low > 0;
    this.#options = options;
    let [low, high] = range.low <= range.high ? [range.low, range.high].map(this.#forth) : [0, 0];
    // A range of no width, or of rounding noise, gets some.
    if (high - low <= Math.max(1e-12 * Math.abs(low), 1e-300)) {
      const room = Math.abs(low) > 1e-300 ? Math.abs(low) / 10 : 0.5;
      [low, high] = [low - room, low + room];
    }
    const room = options && margin ? 0.2 : margin * (high - low);
    this.#start = low - room;
    this.#span = high - low + 2 * room;
  }

  // Linear values are halved, so that no range overflows.
  #forth = (x) => (this.log ? Math.log10(x) : x / 2);

  share(x) {
    return (this.#forth(x) - this.#start) / this.#span;
  }

  valueAt(share) {
    const along = this.#start + share * this.#span;
    return this.log ? 10 ** along : 2 * along;
  }

  /** The value at a place that was pointed at, without the digits that a pixel cannot give. */
  roughlyAt(share) {
    const visible = { low: this.valueAt(0), high: this.valueAt(1) };
    return Number(this.valueAt(share).toPrecision(digitsFor(visible) - 2));
  }

  /** @returns {[number, string][]} About `count` marks, each with its share and its text. */
  ticks(count) {
    const decades = this.log && this.#span >= 1;
    const values = decades ? this.#decades(count) : this.#steps(count);
    /** @type {[number, string][]} */
    const marks = values.map((x) => [
      this.share(x),
      this.#options ? shortened(this.#options[x - 1]) : tick(x),
    ]);
    return marks.filter(([share, text]) => share >= 0 && share <= 1 && text);
  }

  #steps(count) {
    const [low, high] = [this.valueAt(0), this.valueAt(1)].map(finite);
    const rough = high / count - low / count;
    const power = 10 ** Math.floor(Math.log10(rough));
    let step = power * [1, 2, 5, 10].find((factor) => factor * power >= 0.7 * rough);
    if (this.#options) step = Math.max(1, Math.ceil(rough / 2));
    const first = Math.ceil(low / step);
    const length = Math.min(Math.floor(high / step) - first + 1, 40);
    return Array.from({ length }, (_, k) => (first + k) * step);
  }

  #decades(count) {
    const stride = Math.ceil(this.#span / (count + 1));
    const factors = this.#span * 3 <= count + 2 ? [1, 2, 5] : this.#span < 2 ? [1, 3] : [1];
    const first = Math.floor(this.#start);
    const powers = Array.from({ length: this.#span / stride + 2 }, (_, k) => first + k * stride);
    return powers.flatMap((power) => factors.map((factor) => Number(`${factor}e${power}`)));
  }
}

const finite = (x) => Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, x));

const shortened = (text = "") =>
  text.length > LONGEST_OPTION ? `${text.slice(0, 9)}…${text.slice(-8)}` : text;

// Five stops of viridis (van der Walt and Smith), without its palest end, which is lost on white.
const RAMP = [
  [68, 1, 84],
  [62, 74, 137],
  [38, 130, 142],
  [53, 183, 121],
  [200, 214, 32],
];
// Okabe and Ito's colours, which colour-blind readers can tell apart.
export const PALETTE = [
  "#0072b2",
  "#e69f00",
  "#009e73",
  "#cc79a7",
  "#56b4e9",
  "#d55e00",
  "#000000",
];

export function rampColour(share) {
  const along = Math.max(0, Math.min(0.999, share)) * (RAMP.length - 1);
  const [from, to] = RAMP.slice(Math.floor(along));
  return `rgb(${from.map((part, i) => Math.round(part + (along % 1) * (to[i] - part)))})`;
}
