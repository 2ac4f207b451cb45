// Hypervolume over time.

import { byId, setText } from "../dom.js";
import { count, duration, tick, value } from "../format.js";
import { BASE_OPTION, colour, createChart, spanning, tooltip, valueAxis } from "./common.js";
import { rangesOf } from "./layers.js";

const MOST_POINTS = 1000;

export class HypervolumeChart {
  #chart;
  #trace = [];
  #drawn = null;

  constructor(signal) {
    this.#chart = createChart(byId("hypervolume-chart"), signal);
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
    const { elapsedSeconds, hypervolume, front, totalSolutions } = snapshot;
    const measured = !Number.isNaN(hypervolume);
    const feasible = totalSolutions && !front.noneFeasible;
    const whyNone = feasible ? "Not measured for a front this large." : "Needs a feasible design.";
    setText(byId("hypervolume"), measured ? value(hypervolume) : "");
    setText(byId("hypervolume-empty"), this.#trace.length || measured ? "" : whyNone);
    const color = colour("accent");
    const [times, volumes] = rangesOf(this.#trace.length ? this.#trace : [[0, 0]]);
    const timeAxis = spanning({ low: 0, high: times.high }, 3, 0.02);
    timeAxis.axisLabel.formatter = (x) => `${tick(x)} s`;
    this.#chart.setOption({
      ...BASE_OPTION,
      tooltip: { ...BASE_OPTION.tooltip, trigger: "axis", formatter: describe },
      grid: { left: 0, right: 6, top: 6, bottom: 2, outerBoundsMode: "same" },
      xAxis: valueAxis({ ...timeAxis, splitLine: { show: false } }),
      yAxis: valueAxis(spanning(volumes, 2, 0.08)),
      series: [
        { type: "line", data: this.#trace, showSymbol: false, color, areaStyle: { opacity: 0.08, origin: "start" } },
        {
          type: "scatter",
          data: measured ? [[elapsedSeconds, hypervolume]] : [],
          symbolSize: 7,
          itemStyle: { color, opacity: 1 },
          tooltip: { show: false },
        },
      ],
    });
  }
}

function describe([{ data }]) {
  const [seconds, hypervolume, evaluations] = data;
  return tooltip(`After ${duration(seconds)}`, [
    ["Hypervolume", value(hypervolume)],
    ["Evaluations", count(evaluations)],
  ]);
}
