// What the charts share: ECharts itself, colours, axes and tooltips.
//
// Names reach ECharts only as axis names, as the results of label functions and inside DOM nodes.
// No label has a `rich` style and no formatter is a template, so none of them is parsed.

import { format, init } from "../../vendor/echarts/echarts.esm.min.js";
import { definitions, element } from "../dom.js";
import { tick } from "../format.js";

const style = getComputedStyle(document.documentElement);
export const colour = (name) => style.getPropertyValue(`--${name}`).trim();
export const NAME_STYLE = { color: colour("ink"), fontSize: 12, fontWeight: 600 };
export const TICK_STYLE = { color: colour("muted"), fontSize: 11 };

export const BASE_OPTION = {
  animation: false,
  textStyle: { fontFamily: style.fontFamily },
  tooltip: { confine: true, transitionDuration: 0, borderColor: colour("line") },
};

/** A chart that follows its box's size, and goes when the signal aborts. */
export function createChart(box, signal, onResize = () => {}) {
  const chart = init(box, null, { width: box.clientWidth || 1, height: box.clientHeight || 1 });
  const observer = new ResizeObserver(() => {
    chart.resize({ width: box.clientWidth || 1, height: box.clientHeight || 1 });
    onResize();
  });
  observer.observe(box);
  signal.addEventListener("abort", () => {
    observer.disconnect();
    chart.dispose();
  });
  return chart;
}

/** Text on one line, cut to a width in pixels. */
export function fitted(text, width) {
  const font = `${NAME_STYLE.fontWeight} ${NAME_STYLE.fontSize}px ${style.fontFamily}`;
  return format.truncateText(text.replace(/\s+/g, " "), width, font, "…");
}

export const direction = (front, i) => (front.maximize[i] ? "maximise" : "minimise");

export const axisName = (front, i, width) =>
  `${fitted(front.objectiveNames[i], width - 80)} (${direction(front, i)})`;

export function valueAxis(settings) {
  return {
    type: "value",
    nameLocation: "middle",
    nameGap: 28,
    nameTextStyle: NAME_STYLE,
    axisLine: { show: false },
    splitLine: { lineStyle: { color: colour("grid") } },
    ...settings,
  };
}

/** A range to draw, and round numbers within it. One of no width, or of noise, gets some. */
export function scaleOf({ low, high }, steps = 4) {
  const flat = high - low <= 1e-12 * Math.abs(low);
  const [min, max] = flat ? [-1, 1].map((side) => low + side * (Math.abs(low) / 10 || 1)) : [low, high];
  const rough = (max - min) / steps;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 2.5, 5, 10].find((factor) => factor * power >= 0.7 * rough);
  const [first, last] = [Math.ceil(min / step - 0.02), Math.floor(max / step + 0.02)];
  const ticks = Array.from({ length: last - first + 1 }, (_, k) => (first + k) * step);
  return { min: Math.min(min, ticks[0]), max: Math.max(max, ticks.at(-1)), ticks };
}

/** The settings of an axis that spans the range, with a margin as a share of it. */
export function spanning(range, steps, margin) {
  const { min, max, ticks } = scaleOf(range, steps);
  return {
    min: min - margin * (max - min),
    max: max + margin * (max - min),
    axisTick: { show: false, customValues: ticks },
    axisLabel: { ...TICK_STYLE, formatter: (x) => tick(x), hideOverlap: true, customValues: ticks },
  };
}

export function tooltip(title, rows) {
  const facts = element("dl", { className: "facts" }, ...definitions(rows));
  return element("div", { className: "tip" }, element("strong", {}, title), facts);
}
