// Hypervolume over time.

import { byId, setText } from "../dom.js";
import { count, duration, value } from "../format.js";
import { Painter, colour } from "./paint.js";
import { Scale } from "./scale.js";
import { Tip, pixelIn } from "./tip.js";

const MOST_POINTS = 1000;

export class HypervolumeChart {
  #box = byId("hypervolume-chart");
  #painter;
  #trace = [];
  #places = [];
  #drawn = null;

  constructor(signal) {
    this.#painter = new Painter(this.#box, signal, () => this.#drawn && this.#paint());
    const tip = new Tip(this.#box);
    this.#box.addEventListener("pointermove", (event) => {
      const pixel = pixelIn(this.#box, event);
      const point = this.#trace[this.#places.findLastIndex(([x]) => x <= pixel[0] + 4)];
      if (!point) return tip.hide();
      const [seconds, hypervolume, evaluations] = point;
      tip.show(pixel, `After ${duration(seconds)}`, [
        ["Hypervolume", value(hypervolume)],
        ["Evaluations", count(evaluations)],
      ]);
    });
  }

  add({ elapsedSeconds, hypervolume, evaluations }) {
    if (!Number.isFinite(hypervolume)) return;
    if (this.#trace.length === MOST_POINTS) {
      // Thinned by time, or the start of a long run would fade away with each thinning.
      const slot = ([seconds]) => Math.floor((seconds / elapsedSeconds) * (MOST_POINTS / 2));
      this.#trace = this.#trace.filter((point, i, all) => !i || slot(point) !== slot(all[i - 1]));
    }
    this.#trace.push([elapsedSeconds, hypervolume, evaluations]);
  }

  /** Marks the moment of the snapshot that the page shows. */
  draw(snapshot) {
    if (snapshot === this.#drawn) return;
    this.#drawn = snapshot;
    const { hypervolume, front, totalSolutions } = snapshot;
    const measured = !Number.isNaN(hypervolume);
    const feasible = totalSolutions && !front.noneFeasible;
    const whyNone = feasible ? "Not measured for a front this large." : "Needs a feasible design.";
    setText(byId("hypervolume"), measured ? value(hypervolume) : "");
    setText(byId("hypervolume-empty"), this.#trace.length || measured ? "" : whyNone);
    this.#paint();
  }

  #paint() {
    const painter = this.#painter;
    const { clientWidth: width, clientHeight: height } = this.#box;
    painter.clear(width, height);
    if (!this.#trace.length) return;
    const volumes = this.#trace.map(([, volume]) => volume);
    const up = new Scale(
      { low: Math.min(...volumes), high: Math.max(...volumes) },
      { margin: 0.08 },
    );
    const across = new Scale({ low: 0, high: this.#trace.at(-1)[0] }, { margin: 0.02 });
    const ticks = up.ticks(3);
    const left = 8 + Math.max(0, ...ticks.map(([, text]) => painter.widthOf(text)));
    const [right, bottom] = [width - 16, height - 20];
    const xOf = (share) => left + share * (right - left);
    const yOf = (share) => bottom - share * (bottom - 6);
    const place = ([seconds, volume]) => [xOf(across.share(seconds)), yOf(up.share(volume))];
    for (const [share, text] of ticks) {
      painter.line(
        [
          [left, yOf(share)],
          [right, yOf(share)],
        ],
        colour("grid"),
      );
      painter.text(text, [left - 6, yOf(share)], "right");
    }
    for (const [share, text] of across.ticks(3)) {
      painter.text(`${text} s`, [xOf(share), bottom + 11], "center");
    }
    const places = (this.#places = this.#trace.map(place));
    painter.area(
      [[places[0][0], bottom], ...places, [places.at(-1)[0], bottom]],
      colour("accent"),
      0.08,
    );
    painter.line(places, colour("accent"), { width: 2 });
    const { elapsedSeconds, hypervolume } = this.#drawn;
    painter.mark(place([elapsedSeconds, hypervolume]), colour("accent"), { size: 7 });
  }
}
