// Parallel coordinates: an upright axis for each objective, and a line for each design.

import { count } from "../format.js";
import { NAME_STYLE, colour, direction, fitted, spanning } from "./common.js";
import { pointTooltip } from "./layers.js";

// More lines than this are slow to draw and show nothing more.
const MOST_LINES = 600;
const MARGIN = { top: 50, bottom: 12, side: 56 };
const ROOM_FOR_TICKS = 50;

export class Parallel {
  label = "Parallel";
  hint = "";
  #axes = [];

  option(scene, width) {
    const { front, layers, ranges } = scene;
    const total = front.solutions.length;
    const sampled = total > MOST_LINES ? ` ${MOST_LINES} of ${count(total)} lines are drawn.` : "";
    this.hint = `Click an axis to set the reference point there. Drag along one to filter.${sampled}`;
    this.#axes = ranges.map((range) => spanning(range, 4, 0.03));
    const gap = axisGap(width, ranges.length);
    const nameWidth = Math.min(gap, 2 * MARGIN.side) - 4;
    return {
      parallel: { left: MARGIN.side, right: MARGIN.side, top: MARGIN.top, bottom: MARGIN.bottom },
      parallelAxis: this.#axes.map((axis, dim) => ({
        ...axis,
        dim,
        name: `${fitted(front.objectiveNames[dim], nameWidth)}\n${direction(front, dim)}`,
        nameTextStyle: { ...NAME_STYLE, lineHeight: 15 },
        axisLine: { lineStyle: { color: colour("edge") } },
        axisLabel: {
          ...axis.axisLabel,
          show: gap >= ROOM_FOR_TICKS,
          color: colour("ink"),
          backgroundColor: "rgba(255, 255, 255, 0.8)",
          borderRadius: 3,
          padding: [2, 3],
        },
      })),
      series: layers.map((layer) => lineSeries(scene, layer)),
    };
  }

  /** Moves the reference point, at first the ideal, along the nearest axis. */
  pointAt({ front, ranges, reference }, chart, [x, y]) {
    const share = 1 - (y - MARGIN.top) / (chart.getHeight() - MARGIN.top - MARGIN.bottom);
    const axis = Math.round((x - MARGIN.side) / axisGap(chart.getWidth(), ranges.length));
    const scale = this.#axes[axis];
    if (!scale || share < 0 || share > 1) return null;
    const point = reference ?? ranges.map(({ low, high }, i) => (front.maximize[i] ? high : low));
    return point.with(axis, scale.min + share * (scale.max - scale.min));
  }
}

const axisGap = (width, axes) => (width - 2 * MARGIN.side) / (axes - 1);

function lineSeries(scene, layer) {
  const drawn = Math.min(layer.points.length, MOST_LINES);
  const stride = layer.points.length / drawn;
  const data = Array.from({ length: drawn }, (_, i) => layer.points[Math.floor(i * stride)]);
  const opacity = layer.single ? 1 : Math.min(0.7, 4.5 / Math.sqrt(drawn));
  return {
    type: "parallel",
    data,
    progressive: 0,
    activeOpacity: layer.single ? 1 : 0.8,
    inactiveOpacity: layer.single ? 1 : 0.04,
    lineStyle: {
      color: layer.colour,
      opacity,
      width: layer.single ? layer.size / 5 : 1,
      type: layer.key === "reference" ? "dashed" : "solid",
    },
    emphasis: { lineStyle: { opacity: 1, width: 3 } },
    tooltip: pointTooltip(scene, layer.label, data),
  };
}
